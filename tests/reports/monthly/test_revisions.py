"""What a revision says, and what becomes of the issue that it replaces."""

from bs4 import BeautifulSoup

from helpers import daily, day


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
