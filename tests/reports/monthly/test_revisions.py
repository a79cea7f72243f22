"""What a revision says, and what becomes of the issue that it replaces."""

import pytest
from bs4 import BeautifulSoup

from helpers import TARGET, daily, day

QM = ("--by", "QM", "--reason", "spilt")
SPECIFIED = TARGET + "specification = { upper = 12, u = 0.1 }\n"


def text_of(lab, number):
    (page,) = (lab.root / "reports").glob(f"*/report-{number}.html")
    return " ".join(BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser").get_text(" ").split())


def issue(lab, month="2024-01"):
    return lab.do("report", "--month", month, "--direct").out


def test_a_revised_month_names_the_limits_that_judged_it(lab):
    lab.put("a.csv", daily([9, 11] * 60)).run(day(120))
    issue(lab, "2024-03")
    issue(lab, "2024-04")
    lab.settings("[defaults]\nbaseline = 20")
    issue(lab, "2024-03")
    assert "Statistical limits from the first 60 runs" in text_of(lab, "2024-03-r1")


def samples(*values):
    return daily(values, first=1, kind="sample", sample=[f"S{n}" for n in range(len(values))])


def _signed(lab):
    lab.settings(SPECIFIED).put("old.csv", daily([9, 11], first=-20)).put("a.csv", daily([9, 10, 11, 14, 10]))
    lab.put("s.csv", samples(11, 5)).run(day(40))
    issue(lab)
    lab.do("sign", "2024-01", "--by", "QM", "--as", "approved")


@pytest.fixture
def signed(built):
    return built(_signed)


def flagged(lab):
    return " ".join(lab.run(day(40))["reports_out_of_date"])


def test_the_notice_says_what_turned_came_and_went_and_who_did_it(signed):
    signed.put("a.csv", daily([9, 6, 11, 10.4, 10])).put("s.csv", samples(13, 5)).run(day(40))
    signed.do("exclude", signed.column("results", "result_id", value=9)[0], *QM)
    signed.do("approve", "Cu", "--expanded", 30, "--from", day(0), *QM)
    issue(signed)
    text = text_of(signed, "2024-01-r1")
    for words in (
        "Cu, sample S0 of 2024-01-02: pass became fail.",
        "Failures that came. Cu on 2024-01-02.",
        "Failures that went. Cu on 2024-01-04.",
        "The approved U. Cu: none became 30 %.",
        "corrected from 14 to 10.4 by its export on",
        "inbox/a.csv, row 5",
        "was excluded by QM on",
    ):
        assert words in text
    assert " guardband " not in text and "Summary" not in text


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda lab: lab.put("s.csv", samples(13, 5)), "1 decision was revised; 1 result behind it was corrected"),
        (lambda lab: lab.put("old.csv", daily([9, 12], first=-20)), "1 result behind it was corrected"),
        (lambda lab: lab.put("late.csv", daily([10], first=9)), "1 result came late"),
        (lambda lab: lab.do("limits", "--adopt", "--sd", 2, "--from", day(2), *QM), "limits was adopted"),
    ],
)
def test_a_signed_report_is_flagged_until_it_is_issued_again(signed, change, words):
    change(signed)
    assert "The signed report 2024-01 is out of date" in (told := flagged(signed)) and words in told
    assert signed.column("findings", "message", check="report_out_of_date") == [told]
    assert "2024-01-r1" in issue(signed) and flagged(signed) == ""
    assert "has been replaced" in signed.do("sign", "2024-01", "--by", "Deputy", "--as", "reviewed", status=2).err


def test_later_results_and_acts_leave_it_standing(signed):
    signed.put("later.csv", daily([10, 14], first=33)).run(day(40))
    signed.do("exclude", signed.column("results", "result_id")[-1], *QM)
    signed.do("approve", "Cu", "--expanded", 30, *QM)
    assert flagged(signed) == ""


def test_the_pages_say_that_it_is_out_of_date_and_then_that_it_was_replaced(signed, serve):
    manager = serve(signed).person()
    page = manager.upload("s.csv", samples(13, 5).encode())
    page.press("Import", replaces="yes")
    for path in ("/", "/reports/2024-01", "/reports/2024-01/html"):
        assert "The signed report 2024-01 is out of date" in manager.get(path).text, path
    manager.get("/reports").press("Issue report")
    assert "from 11 to 13 by Manager M on" in manager.get("/reports/2024-01-r1/html").text
    assert "has been replaced by 2024-01-r1" in manager.get("/reports/2024-01/html").text
    assert "Sign report" not in manager.get("/reports/2024-01").text


def test_a_statement_is_revised_for_the_laboratorys_new_name(lab):
    lab.settings('lab = { name = "Old name", accreditation = "AB 1" }').put("a.csv", daily([9, 10, 11]))
    lab.do("report", "--method", "Cu")
    lab.settings('lab = { name = "New name", accreditation = "AB 2" }').do("report", "--method", "Cu")
    assert "Name: Old name became New name; Accreditation: AB 1 became AB 2." in text_of(lab, "U-*-r1")


def test_the_notice_names_a_setting_that_was_changed(signed):
    signed.settings(SPECIFIED + "[method.Cu]\ncoverage_factor = 3")
    issue(signed)
    assert "Settings that were changed. Cu.coverage_factor: none became 3. " in text_of(signed, "2024-01-r1")


def test_a_statements_notice_names_only_its_own_methods_settings(signed):
    signed.do("report", "--method", "Cu")
    signed.settings(SPECIFIED + '[method.Cu]\ncoverage_factor = 3\n[method."Zn total"]\ncoverage_factor = 3')
    signed.do("report", "--method", "Cu")
    assert "Settings that were changed. Cu.coverage_factor: none became 3. " in text_of(signed, "U-*-r1")
