from collections import Counter

import pytest

from guardband.lab.errors import BadField
from guardband.lab.sources.uploads import safe_name
from helpers import daily, day

UNCLEAR = (
    "Date,Analyte,QC Type,Conc,Who\n01/02/2021,Pb,LCS,1.02,AB\n03/02/2021,Pb,XYZ,1.01,AB\n05/02/2021,Pb,LCS,0.98,CD\n"
)
MONTH_FIRST = {"answer date_order": 'date_order = "mdy"'}


@pytest.fixture
def analyst(lab, serve):
    return serve(lab).person("analyst")


def test_nothing_is_stored_until_the_questions_are_answered_and_later_exports_read_alike(lab, analyst):
    page = analyst.upload("lims_2021-02.csv", UNCLEAR).press("Import")
    assert "Answer this question first" in page.text and not list((lab.root / "inbox").iterdir())
    page = page.press("Import", {"Unit of the values": "mg/L"}, kind="sample", **MONTH_FIRST, **{"role 4": "operator"})
    assert "Look it over" in page.text and "2021-05-02" in page.text and not list((lab.root / "inbox").iterdir())
    assert "3 results taken" in page.press("Import").text
    lab.put("lims_2021-03.csv", "Date,Analyte,QC Type,Conc,Who\n06/03/2021,Pb,XYZ,1.5,EF\n").run()
    assert [(one["date"], one["kind"], one["operator"], one["unit"]) for one in lab.table("results")] == [
        ("2021-01-02", "control", "AB", "mg/L"),
        ("2021-03-02", "sample", "AB", "mg/L"),
        ("2021-05-02", "control", "CD", "mg/L"),
        ("2021-06-03", "sample", "EF", "mg/L"),
    ]
    assert lab.column("audit", "login", action="upload") == ["analyst"]


def test_a_role_is_moved_to_another_column(lab, analyst):
    page = analyst.upload("a.csv", "date,method,value,corrected\n2021-01-01,Cu,1.1,1.3\n2021-01-02,Cu,1.2,1.4\n")
    assert "Only one column" in page.press("Import", **{"role 1": "value", "role 3": "value"}).text
    page.press("Import", **{"role 3": "value"}).press("Import")
    assert lab.values() == [1.3, 1.4]


def test_a_refused_file_in_the_inbox_is_answered_in_the_browser(lab, analyst):
    lab.put("in/pb.csv", UNCLEAR.replace("XYZ", "LCS")).do("run", "--direct", status=None)
    page = analyst.get("/import").press("Look at it here")
    page.press("Import", **MONTH_FIRST).press("Import")
    assert lab.column("results", "date") == ["2021-01-02", "2021-03-02", "2021-05-02"] and lab.table("rejected") == []


@pytest.mark.parametrize(("replaces", "values"), [("yes", [1, 2.5, 3]), ("no", [1, 2, 3, 7])])
def test_a_namesake_replaces_its_file_only_when_the_person_says_so(lab, analyst, replaces, values):
    analyst.upload("cu.csv", daily([1, 2, 3])).press("Import")
    page = analyst.upload("CU.csv", daily([1, 2.5, 3]) if replaces == "yes" else daily([7], first=9)).press("Import")
    assert "Say which this one is" in page.text and lab.values() == [1, 2, 3]
    page.press("Import", replaces=replaces)
    assert lab.values() == values


def test_an_upload_cannot_choose_its_path_and_has_the_readers_limits(lab, analyst):
    analyst.upload("../../reports/a.csv", daily([1, 2])).press("Import")
    assert [path.relative_to(lab.root).as_posix() for path in lab.root.rglob("a.csv")] == ["inbox/a.csv"]
    assert "not named like an export" in analyst.upload("../lab.toml", "[lab]").text
    assert analyst.upload("empty.xlsx", b"PK\3\4 cut short").status == 409
    assert not list(lab.root.glob(".uploads/*"))
    assert analyst.get("/enter").press("Enter and judge", {"Comment": "a" * 2_000_000}).status == 413


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        ("C:\\data\\oct.csv", "oct.csv"),
        ("NUL.csv", "_NUL.csv"),
        (".hidden.csv ", "hidden.csv"),
        ("a:b\0.XLSX", "a_b_.XLSX"),
        ("ł" * 300 + ".csv", "ł" * 75 + ".csv"),
    ],
)
def test_safe_names(sent, kept):
    assert safe_name(sent) == kept


@pytest.mark.parametrize("sent", ["..", "a.csv/", "a.exe", "a.csv.lnk"])
def test_other_names_are_refused(sent):
    with pytest.raises(BadField):
        safe_name(sent)


def mixed(first, also=()):
    days = [day(first + number) for number in range(8)]
    rows = [f"{one},{name},Pb,{2 + one.day / 100}" for one in days for name in ("QC Low", f"W-{one:%m%d}", *also)]
    return "\n".join(["Date,Sample name,Parameter,Result", *rows])


def test_controls_are_told_from_samples_once_for_all_later_exports(lab, analyst):
    page = analyst.upload("export_w01.csv", mixed(0))
    assert "Which of these names are controls?" in page.text
    assert "Pb, W-0101" not in page.text and "16 results taken" in page.press("Import").text
    lab.put("export_w02.csv", mixed(8)).run()
    page = analyst.upload("another name.csv", mixed(16, ["QC High"]))
    assert "read with the answers" in page.text and '"QC High" were taken as samples' in page.text
    page.press("Import", control=["QC Low", "QC High"]).press("Import")
    assert Counter((one["kind"], one["material"], bool(one["sample"])) for one in lab.table("results")) == {
        ("control", "QC Low", False): 24,
        ("control", "QC High", False): 8,
        ("sample", None, True): 24,
    }
