"""A series' last points, drawn small. Heights are in sd from the centre, so that all rows read alike."""

from dataclasses import dataclass

from ..reports.messages.words import Row

POINTS = 20
_STEP = 7
_MIDDLE = 20
_PER_SD = 4
_FARTHEST_SD = 4.2


@dataclass(frozen=True)
class Dot:
    x: float
    y: float
    verdict: str


def _distances(points: list[Row]) -> list[float]:
    """With no limits yet, the points only fill the middle."""
    values = [point["value"] for point in points]
    middle, half = (max(values) + min(values)) / 2, (max(values) - min(values)) / 2
    return [
        (point["value"] - point["centre"]) / point["sd"]
        if point["sd"] and point["centre"] is not None
        else half and 2 * (point["value"] - middle) / half
        for point in points
    ]


def sparkline(points: list[Row]) -> list[Dot]:
    """For a picture 144 wide and 40 high, with the newest point at its right end."""
    return [
        Dot(5 + _STEP * place, round(_MIDDLE - _PER_SD * max(-_FARTHEST_SD, min(_FARTHEST_SD, z)), 1), point["verdict"])
        for place, (point, z) in enumerate(zip(points, _distances(points), strict=True), POINTS - len(points))
    ]
