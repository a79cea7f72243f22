"""What an assessor needs to check a figure, and what has no place in a report."""

import html
import re

import polars as pl
import pytest

from helpers import TARGET, daily, day

STEADY = [10, 10.2, 9.8, 10.1, 9.9, 10.3, 9.7, 10.1]


def issued(lab, *arguments):
    """The report's text, and the sheets of its workbook."""
    (pdf,) = re.findall(r"\S+\.pdf", lab.do("report", *arguments, "--direct").out)
    stem = lab.root / pdf
    text = html.unescape(stem.with_suffix(".html").read_text(encoding="utf-8"))
    return text, pl.read_excel(stem.with_suffix(".xlsx"), sheet_id=0, raise_if_empty=False)


@pytest.mark.parametrize(
    ("keys", "runs", "expected"),
    [
        (
            'reference_expanded = 0.3\nreference_k = 3\ncertificate = "C-17"',
            7,
            ["certificate C-17: the stated U of 0.3, divided by k = 3.", "provisional: it needs 8 runs, and has 7."],
        ),
        ("", 5, ["none is stated, so it counts as 0", "and has 5; it needs 6 runs for bias, and has 5."]),
    ],
)
def test_a_statement_says_where_u_ref_comes_from_and_why_it_is_provisional(lab, keys, runs, expected):
    lab.settings(f"[defaults]\nreference = 10\n{keys}").put("a.csv", daily(STEADY[:runs])).run(day(runs))
    text, _ = issued(lab, "--method", "Cu")
    assert [words for words in expected if words not in text] == []


def test_a_statement_lists_the_rounds_behind_its_bias(lab):
    rounds = "date,method,kind,sample,value,reference,reference_u\n2024-01-03,Cu,pt,Round 7,5.2,5,0.05"
    lab.put("a.csv", daily(STEADY)).put("pt.csv", rounds).run(day(8))
    text, sheets = issued(lab, "--method", "Cu")
    assert "Round 7" in text and "needs 6 proficiency rounds for bias, and has 1" in text
    assert sheets["proficiency"]["sample"].to_list() == ["Round 7"]


def test_a_report_and_its_workbook_have_no_hints_and_keep_peoples_words(lab):
    lab.settings(f'{TARGET}\n[[source]]\nfiles = "b.csv"\ncolumns = {{ value = "Level", date = "date" }}')
    lab.put("a.csv", daily([10, 14, 10])).put("b.csv", daily([10])).run(day(2))
    assert "lab.toml" in lab.column("rejected", "reason")[0]
    like_a_message = '{"code":"u.none"}'
    lab.do("exclude", 1, "--by", "QM", "--reason", like_a_message)
    text, sheets = issued(lab, "--month", "2024-01")
    in_words = [*sheets["alerts"]["message"], *sheets["rejected"]["reason"], *sheets["findings"]["message"]]
    assert "the settings name the column" in sheets["rejected"]["reason"][0]
    assert not re.search(r"lab\.toml|Rule \d|Set [a-z]", " ".join([text, *in_words]))
    assert sheets["exclusions"]["reason"].to_list() == [like_a_message]
