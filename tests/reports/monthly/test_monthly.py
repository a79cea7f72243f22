import csv
import io
import re
import zipfile
from datetime import datetime

import fastexcel
import pytest
from pypdf import PdfReader

from guardband.lab.settings import Settings
from guardband.reports.charts.drawing import svg
from guardband.reports.messages.words import significant
from helpers import TARGET, daily


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def report(lab, month="2024-01"):
    lab.do("report", "--month", month, "--direct")
    return sorted((lab.root / "reports" / month).iterdir())


def test_the_example_shows_the_papers_figures_and_each_route(example):
    status = example.do("status", "--json").json
    methods = {row["method"]: row for row in status["methods"]}
    assert [round(methods[name]["expanded"], 1) for name in ("NSS ISO 9227", "NSS ASTM B117")] == [20.5, 24.3]
    assert [(o["method"], o["operator"], o["flags"]) for o in example.table("operators") if o["flags"]] == [
        ("NSS ISO 9227", "II", ["spread"])
    ]
    assert [name for name, row in methods.items() if row["state"] == "out_of_control"] == ["Copper by ICP (simulated)"]
    assert {row["route"] for row in methods.values() if row["expanded"]} == {"nordtest", "rating", "hardness", "budget"}


def test_the_examples_report_has_every_part(example):
    (pdf,) = example.root.glob("reports/2*/*.pdf")
    first, second, *_ = text = pages(pdf)
    for words in (
        "Example laboratory",
        "Report number",
        "Needs attention",
        "Out of control",
        "20.5 %",
        "Last month",
        "23 %",
        f"Page 1 of {len(text)}",
    ):
        assert words in first
    assert "Contents" in second and "Signature" in second
    for words in (
        "Ishikawa",
        "Mandel",
        "Over its limit",
        "relative U of",
        "Their sd on one object",
        "mean of the process",
        "Decision rule",
        "Global risks",
        "Settings, SHA-256",
        "Clause 7.6",
    ):
        assert words in " ".join(text)
    astm, iso = (" ".join(pages(one)) for one in sorted(example.root.glob("reports/U-*/*.pdf")))
    assert "√(7.13² + 3.32²) = 7.86" in iso and "u(bias) 7.86" in iso and "U = 24.3 %" in astm
    shown = "".join(page.read_text(encoding="utf-8") for page in example.root.glob("reports/methods/*"))
    for words in ("Loss against exposure", "each position", "zeta", "Hardness checks", "R band"):
        assert words in shown
    assert b"pdfaid" in pdf.read_bytes()
    assert not re.search(r'(src|href)="(?!#|data:)', pdf.with_suffix(".html").read_text(encoding="utf-8"))


def test_an_issued_report_is_never_overwritten(lab):
    lab.settings(TARGET).put("a.csv", daily([9, 10])).run()
    lab.put("unread.csv", daily([14], first=2))
    issued = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in report(lab)}
    lab.put("february.csv", daily([10, 5, 11], first=40)).put("junk.csv", "?")
    lab.settings(TARGET + '[alerts]\nremind_after = "2d"').run()
    assert report(lab) == list(issued)

    lab.do("ack", 1, "--by", "QM", "--action", "new lamp")
    lab.do("exclude", 3, "--by", "QM", "--reason", "spilt vial")
    lab.do("note", "Cu", "--date", "2024-01-02", "--by", "QM", "--text", "service visit")
    assert len(report(lab)) == 6
    assert {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in issued} == issued
    text = " ".join(pages(lab.root / "reports" / "2024-01" / "report-2024-01-r1.pdf"))
    for words in (
        "replaces report 2024-01",
        "out of control (2024-01-03), results 3",
        "became in control",
        "new lamp",
        "spilt vial",
        "service visit",
    ):
        assert words in text
    assert "2024-02-1" not in text
    next(iter(issued)).write_bytes(b"other")
    assert "an issued report, was altered" in lab.do("verify", status=1).err


def test_a_month_with_no_results_says_so(lab):
    lab.put("a.csv", daily([9, 10]))
    for month, words in (("2024-03", "March 2024"), ("2020-01", "January 2020")):
        assert f"no results in {words}" in pages(report(lab, month)[1])[0]
    lab.do("report", "--month", "2999-01", status=2)


NAMES = [
    "=1+1",
    "</script><script>alert(1)</script>",
    "../x",
    "試験",
    "𓀀",
    '#panic("x") $ \\ ]',
    "{{ 7*7 }} {} %s",
    "CON",
    "-2+3",
]


@pytest.mark.in_full
def test_users_text_stays_text_everywhere(lab):
    rows = io.StringIO()
    csv.writer(rows).writerows(
        [["date", "method", "material", "operator", "position", "value"]]
        + [[f"2024-01-0{d}", name, name, name, name, v] for name in NAMES for d, v in ((1, 9), (2, 14))]
    )
    lab.settings(f"[lab]\nname = '{NAMES[5]}'\n{TARGET}").put("=a.csv", rows.getvalue()).run()
    lab.do("note", "=1+1", "--date", "2024-01-01", "--by", NAMES[1], "--text", NAMES[1])
    page, pdf, workbook = report(lab)
    text = " ".join(pages(pdf))
    assert all(name in text for name in ("=1+1", "../x", NAMES[5], NAMES[6]))
    assert "𓀀" in text or "[U+13000]" in text
    for html in [page, *lab.root.glob("reports/**/*.html")]:
        assert "<script>alert" not in html.read_text(encoding="utf-8")
    assert len(list((lab.root / "reports" / "methods").glob("*.html"))) == len(NAMES)
    assert set(fastexcel.read_excel(workbook).load_sheet("results").to_polars()["operator"]) == set(NAMES)
    with zipfile.ZipFile(workbook) as package:
        assert not any(b"<f>" in package.read(name) for name in package.namelist())
    exported = {row["method"] for row in csv.DictReader(io.StringIO(lab.do("export", "results").out))}
    assert {"'=1+1", "'-2+3", "試験"} <= exported


@pytest.mark.parametrize(
    ("number", "shown"),
    [
        (20.502, "20.5"),
        (2.675, "2.68"),
        (9.996, "10.0"),
        (-12345, "-12300"),
        (1.2e-10, "1.20e-10"),
        (0, "0"),
        (120, "120"),
        (999.6, "1000"),
        (0.000012, "0.0000120"),
    ],
)
def test_three_significant_digits(number, shown):
    assert significant(number) == shown


def test_a_file_refused_after_the_report_does_not_revise_it_even_in_the_same_second(lab, monkeypatch):
    monkeypatch.setattr(Settings, "now", lambda self: datetime(2024, 2, 1, 6))
    issued = report(lab.put("a.csv", daily([9, 10])).put("before.csv", "?"))
    assert "before.csv" in issued[0].read_text(encoding="utf-8")
    assert report(lab.put("after.csv", "??")) == issued


def test_page_one_dates_an_old_warning_and_names_a_file_read_without_its_settings(lab):
    lab.settings(TARGET + '[[source]]\nfiles = "lims.csv"\nwhere = { type = "QC" }')
    first = pages(report(lab.put("lims 2.csv", daily([10, 12.5], type="QC")), "2024-03")[1])[0]
    assert "Warning (2024-01-02)" in first
    assert "read without those settings" in first


def test_axes_have_plain_numbers_and_whole_times():
    rows = '{"date": [1353000053000], "value": [45], "warning": [30], "action": [40], "signal": [false]}'
    drawn = svg("ranges", {"rows": rows})
    assert {"10", "40", "17:20:53"} <= set(re.findall(r">([^<]+)</text>", drawn))


@pytest.mark.in_full
def test_step_two_counts_only_the_results_that_it_uses(lab):
    lab.put("a.csv", daily([9, 10, 11, 10, 50], material=["A"] * 4 + ["B"])).run()
    (page,) = lab.root.glob("reports/methods/*")
    assert re.search("4 control results in 4 runs.*Left out.*: B", page.read_text(encoding="utf-8"))


def test_page_one_tells_of_failures_that_came_too_late_for_an_alert(lab):
    first = pages(report(lab.settings(TARGET).put("a.csv", daily([10, 14, 10, 10, 10])))[1])[0]
    assert lab.table("alerts") == [] and "no action is on record: Cu (1)" in first
