from datetime import datetime
from io import BytesIO

from pypdf import PdfReader

from guardband.reports.document.blocks import Table
from guardband.reports.document.document import Document, Pictures
from guardband.reports.document.pdf import as_pdf


def test_a_bad_verdict_stands_out_and_a_name_that_reads_like_one_does_not():
    table = Table(["Sample", "Decision"], "tt", [("warning", "fail"), ("action", "pass")], verdicts="Decision")
    pdf = as_pdf(Document("Report", "Lab", "1", datetime(2024, 1, 1), {}, [table], []), Pictures())
    fonts = {}

    def seen(text, _matrix, _text_matrix, font, _size):
        fonts[text.strip()] = font and font["/BaseFont"]

    PdfReader(BytesIO(pdf)).pages[0].extract_text(visitor_text=seen)
    assert fonts["warning"] == fonts["action"] == fonts["pass"] != fonts["fail"]
