import zoneinfo
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from made_exports import dates, read

from guardband.lab.reading.zones import on_the_labs_clock


@pytest.fixture(autouse=True)
def zones_of_the_tzdata_package():
    """The system's own may be of any age."""
    zoneinfo.reset_tzpath([])
    ZoneInfo.clear_cache()
    yield
    zoneinfo.reset_tzpath()
    ZoneInfo.clear_cache()


@pytest.mark.parametrize(("zone", "in_warsaw"), [("America/Vancouver", 20), ("Africa/Casablanca", 13)])
def test_a_zone_whose_rules_changed_lately(zone, in_warsaw):
    assert read(dates("2026-12-15 12:00"), "date", timezone=zone) == [datetime(2026, 12, 15, in_warsaw)]


def test_a_skipped_time_is_rejected_and_a_repeated_one_is_the_first():
    written = dates("2021-03-14 02:30", "2021-11-07 01:30")
    assert read(written, "date", timezone="America/Chicago") == [None, datetime(2021, 11, 7, 7, 30)]


@pytest.mark.parametrize("lab", ["America/Vancouver", "Africa/Casablanca", "Australia/Lord_Howe", "America/Santiago"])
def test_two_years_agree_with_converting_one_at_a_time(lab):
    moments = [datetime(2025, 1, 1) + timedelta(minutes=37 * step) for step in range(29_000)]
    walls = [one.replace(tzinfo=UTC).astimezone(ZoneInfo(lab)).replace(tzinfo=None, fold=0) for one in moments]
    assert on_the_labs_clock(pl.Series(moments), "UTC", lab).to_list() == walls
    back = [one.replace(tzinfo=ZoneInfo(lab)).astimezone(UTC).replace(tzinfo=None) for one in walls]
    assert on_the_labs_clock(pl.Series(walls), lab, "UTC").to_list() == back


def test_the_ends_of_the_calendar_are_no_dates():
    ends = pl.Series([datetime.min, datetime.max, None])
    assert on_the_labs_clock(ends, "Asia/Tokyo", "America/Chicago").to_list() == [None] * 3
