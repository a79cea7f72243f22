"""Each row of a month's overview has its own results, failures, state and date."""

import pytest
from bs4 import BeautifulSoup

from helpers import TARGET, daily, day


def overview(lab):
    lab.run(day(30))
    lab.do("report", "--month", "2024-01", "--direct")
    page = BeautifulSoup((lab.root / "reports/2024-01/report-2024-01.html").read_text(encoding="utf-8"), "html.parser")
    table = page.find("th", string="Last month").find_parent("table")
    return [[cell.text for cell in row.select("td")[:4]] for row in table.select("tbody tr")]


@pytest.mark.parametrize(
    ("settings", "column"),
    [
        ("[method.Cu]\nhardness.permissible_error = 3\nreference = 10", "material"),
        (TARGET + "per_instrument = true", "instrument"),
    ],
)
def test_of_blocks_and_instruments(lab, settings, column):
    lab.settings(settings).put("a.csv", daily([10, 9, 11, 14], first=20, **{column: "A"}))
    lab.put("b.csv", daily([10, 9], first=24, **{column: "B"}))
    assert overview(lab) == [
        ["Cu, A", "Out of control (2024-01-24)", "4", "1"],
        ["Cu, B", "In control (2024-01-26)", "2", "0"],
    ]


def test_ranges_have_their_own_counts_and_their_methods_state(lab):
    lab.settings("[method.Cu]\nranges = [{ up_to = 20 }, {}]\nmaterial.High.accept = [40, 60]")
    lab.put("a.csv", daily([10, 9, 11], first=25, material="Low")).put(
        "b.csv", daily([50, 70], first=26, material="High")
    )
    state = "Out of control (2024-01-28)"
    assert overview(lab) == [["Cu, up to 20", state, "3", "0"], ["Cu, above 20", state, "2", "1"]]
