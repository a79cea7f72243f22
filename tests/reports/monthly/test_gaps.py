import pytest
import vl_convert
from pypdf import PdfReader

from helpers import TARGET, daily

NOTE = "A chart could not be drawn here"


def raising(*_, **__):
    raise ValueError("the renderer gave up")


@pytest.mark.parametrize("drawing", [raising, lambda *_, **__: "<svg is no picture"], ids=["raises", "unusable"])
@pytest.mark.in_full
def test_a_chart_that_cannot_be_drawn_leaves_a_note_and_is_drawn_in_a_revision_once_it_can(lab, monkeypatch, drawing):
    def report():
        return lab.do("report", "--month", "2024-01", "--direct")

    def page(number):
        return (lab.root / "reports" / "2024-01" / f"report-{number}.html").read_text(encoding="utf-8")

    lab.settings(TARGET).put("a.csv", daily([9, 10, 14]))
    with monkeypatch.context() as broken:
        broken.setattr(vl_convert, "vega_to_svg", drawing)
        assert "could not be drawn" in report().err
        assert "Nothing has changed" in report().out
    printed = " ".join(one.extract_text() for one in PdfReader(lab.root / "reports/2024-01/report-2024-01.pdf").pages)
    assert NOTE in printed and "Out of control" in printed and NOTE in page("2024-01")

    assert "Issued report 2024-01-r1" in report().out
    assert NOTE not in page("2024-01-r1") and "lacked charts" in page("2024-01-r1")
