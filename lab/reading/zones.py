"""Times that were written on another clock than the laboratory's."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import cache, partial
from zoneinfo import ZoneInfo, available_timezones

import polars as pl

# CST, IST and BST each name several zones, so they are understood only where they are the laboratory's own.
_HOURS_FROM_UTC = {
    "UTC": 0, "UT": 0, "GMT": 0, "Z": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2,
    "EEST": 3, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8,
    "HST": -10, "JST": 9, "AWST": 8, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
}  # fmt: skip


@cache
def _full_names() -> dict[str, str]:
    return {name.upper(): name for name in available_timezones() if "/" in name}


def _minutes_from_utc(zone: str) -> int | None:
    if found := re.fullmatch(r"(?:UTC|GMT)? ?([+-])(\d\d?):?(\d\d)?", zone):
        return int(f"{found[1]}1") * (int(found[2]) * 60 + int(found[3] or 0))
    return 60 * _HOURS_FROM_UTC[zone] if zone in _HOURS_FROM_UTC else None


def zone_in_header(header: str) -> str | None:
    """As in `Date (UTC)`, `time_utc` or `Date Time, GMT-05:00`."""
    words = re.findall(r"(?:UTC|GMT) ?[+-]\d\d?(?::?\d\d)?|[A-Z]{3,}", re.sub("DATE|TIME", " ", header.upper()))
    return next((word for word in words if _minutes_from_utc(word) is not None and word not in ("WET", "WEST")), None)


def _offset_on_the_wall(zone: ZoneInfo, wall: datetime) -> timedelta | None:
    """None for a time that the clocks skipped. One that came twice is taken as the first."""
    before, after = (wall.replace(tzinfo=zone, fold=fold).utcoffset() or timedelta() for fold in (0, 1))
    return before if before >= after else None


def _offset_at(zone: ZoneInfo, utc: datetime) -> timedelta | None:
    return utc.replace(tzinfo=UTC).astimezone(zone).utcoffset()


def _offsets(moments: pl.Series, offset_of: Callable[[datetime], timedelta | None]) -> pl.Series:
    """Each moment's offset from UTC, by zoneinfo: Polars has its own table of zones, which is older.

    It is asked for each day, and for each moment only on a day when the clocks change.
    """

    def looked_up(keys: pl.Series) -> pl.Series:
        distinct = keys.drop_nulls().unique()
        offsets = pl.Series([offset_of(key) for key in distinct], dtype=pl.Duration("us"))
        table = pl.DataFrame({"key": distinct, "offset": offsets})
        return keys.to_frame("key").join(table, on="key", how="left", maintain_order="left")["offset"]

    moments = moments.set(~moments.dt.year().is_between(2, 9998), None)  # Python has no day beyond its first and last
    days = moments.dt.truncate("1d")
    usual = looked_up(days)
    steady = (usual == looked_up(days + timedelta(days=1))).fill_null(False)
    return usual.zip_with(steady, looked_up(moments.set(steady, None)))


def on_the_labs_clock(written: pl.Series, zone: str, timezone: str) -> pl.Series:
    """Null where the zone is not known."""
    zone, minutes = zone.upper(), _minutes_from_utc(zone.upper())
    own = {datetime(2025, month, 1, tzinfo=ZoneInfo(timezone)).tzname() for month in (1, 7)}
    if minutes is None and zone in {"LOCAL", *own}:
        return written
    if minutes is not None:
        utc = written - timedelta(minutes=minutes)
    elif zone in _full_names():
        utc = written - _offsets(written, partial(_offset_on_the_wall, ZoneInfo(_full_names()[zone])))
    else:
        return written.clear(len(written))
    return (utc + _offsets(utc, partial(_offset_at, ZoneInfo(timezone)))).cast(written.dtype)
