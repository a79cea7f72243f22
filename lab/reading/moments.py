"""Each row's date and time, from its cells."""

import re
from datetime import datetime
from zoneinfo import ZoneInfo

import polars as pl

from ..columns import MOMENT, NAME
from .clocks import read_times, split_clock
from .context import Part, Table, of_part, with_fault
from .dates import DateInDoubt, day_under, order_of
from .sheet import TYPED
from .zones import on_the_labs_clock, zone_in_header

_FROM_1900_TO_1904 = pl.duration(days=1462)


def _by_format(text: str, pattern: str, timezone: str) -> datetime | None:
    try:
        moment = datetime.strptime(text.strip(f" {TYPED}"), pattern)
        return moment.astimezone(ZoneInfo(timezone)).replace(tzinfo=None) if moment.tzinfo else moment
    except (ValueError, OverflowError, re.error):
        return None


def with_dates(cells: pl.DataFrame, parts: list[Part], table: Table) -> pl.DataFrame:
    roles = dict(table.layout.roles)
    constants = table.source.constants
    if "date" in roles:
        written = cells[f"c{roles['date']}"]
    elif "date" in constants or any(part.day for part in parts):
        written = of_part(cells, [constants.get("date") or part.day for part in parts], NAME)
    else:
        return cells.with_columns(date=pl.lit(None, MOMENT))
    beside = [cells[f"c{roles[role]}"].alias(role) for role in ("time", "timezone") if role in roles]
    headers = " ".join(table.layout.headers[roles[role]] for role in ("date", "time") if role in roles)
    zone = table.source.timezone or constants.get("timezone")
    zone = zone or (None if table.layout.by_synonyms else zone_in_header(headers))
    cells = cells.with_columns(date=_moments(cells.select("file", "row", *beside, text=written), table, zone))
    if any(part.from_1904 for part in parts):
        serial = written.cast(pl.String).str.contains(rf"^{TYPED}\d{{5}}(\.|$)")
        early = serial & of_part(cells, [part.from_1904 for part in parts], pl.Boolean)
        cells = cells.with_columns(date=pl.when(early).then(pl.col("date") + _FROM_1900_TO_1904).otherwise("date"))
    if not cells["date"].has_nulls():
        return cells
    cells = cells.with_columns(written=pl.concat_str(written, *beside, separator=" ", ignore_nulls=True))
    wrong = pl.col("date").is_null() & (written.cast(pl.String).str.strip_chars() != "")
    return with_fault(cells, wrong, "row.no_date", pl.col("written")).drop("written")


def _orders(days: dict[int, list[str]], rows: pl.DataFrame, table: Table) -> dict[int, str]:
    """Each file's order of day and month. One that leaves it open follows the others with its header."""
    if table.source.date_order or table.source.date_format:
        return dict.fromkeys(days, table.source.date_order or "")
    found = {
        file: order_of(own, table.today, [part.text for part in table.by_file[file]]) for file, own in days.items()
    }
    sure = {order for order in found.values() if isinstance(order, str) and len(order) == 3}
    usual = table.settled.shown("date order", table.layout.headers, sure)
    orders = {}
    for file, order in found.items():
        account = table.accounts[file]
        if not isinstance(order, DateInDoubt):
            orders[file] = order
            if order in sure:
                account.date_order = account.date_order or order
                account.note(f"dates in the order {order}")
        elif usual and all(
            day_under(day, usual) for day in days[file] if day_under(day, "dmy") or day_under(day, "mdy")
        ):
            orders[file] = usual
            account.date_order = account.date_order or usual
            account.note(f"dates in the order {usual}, as in other files with this header")
        else:
            orders[file] = order.orders[0]
            order.row = min(rows.filter(file=file, day=order.day)["row"], default=None)
            table.refuse({file: order})
    return orders


def _moments(cells: pl.DataFrame, table: Table, usual_zone: str | None) -> pl.Series:
    """On the lab's clock. `cells` has `file`, `row`, `text`, and may have `time` and `timezone`."""
    source, timezone = table.source, table.timezone
    keys = [name for name in cells.columns if name != "row"]
    distinct = cells.group_by(keys, maintain_order=True).agg(pl.col("row").first())
    distinct = distinct.join(split_clock(distinct["text"].unique().drop_nulls()), on="text", maintain_order="left")
    by_file = dict(distinct.drop_nulls("day").group_by("file").agg(pl.col("day").unique(maintain_order=True)).rows())
    orders = _orders(by_file, distinct, table)
    read = [(file, day, day_under(day, orders[file])) for file, days in by_file.items() for day in days]
    days = pl.DataFrame(read, schema={"file": cells["file"].dtype, "day": pl.String, "start": MOMENT}, orient="row")
    distinct = distinct.join(days, on=["file", "day"], how="left")
    start, seconds, zone, impossible = pl.col("start"), pl.col("seconds"), pl.col("zone"), pl.col("impossible")
    if source.date_format:
        formatted = [_by_format(text, source.date_format, timezone) for text in distinct["text"]]
        distinct = distinct.with_columns(formatted=pl.Series(formatted, dtype=MOMENT))
        fits = pl.col("formatted").is_not_null()
        start = pl.coalesce("formatted", start)
        seconds = pl.when(~fits).then(seconds)
        zone = pl.when(~fits).then(zone).otherwise(pl.lit("local" if "%z" in source.date_format else None))
    if "time" in keys:
        distinct = distinct.join(read_times(distinct["time"].unique().drop_nulls()), on="time", how="left")
        start = pl.when(pl.col("time_seconds").is_null()).then(start).otherwise(start.dt.truncate("1d"))
        seconds, zone = pl.coalesce("time_seconds", seconds), pl.coalesce("time_zone", zone)
        impossible |= pl.col("time_impossible").fill_null(False)
    # A day with no time is that day everywhere.
    timed = seconds.is_not_null() | (start != start.dt.truncate("1d"))
    if "timezone" in keys:
        zone = pl.coalesce(zone, pl.col("timezone").cast(pl.String).str.strip_chars().replace("", None))
    moments = distinct.select(
        *keys,
        date=pl.when(~impossible).then(start + pl.duration(seconds=seconds.fill_null(0))).cast(MOMENT),
        zone=pl.when(timed).then(pl.coalesce(zone, pl.lit(usual_zone, pl.String))),
    )
    zoned = [
        own.with_columns(date=on_the_labs_clock(own["date"], own["zone"][0], timezone))
        for own in moments.drop_nulls("zone").partition_by("zone")
    ]
    moments = pl.concat([moments.filter(pl.col("zone").is_null()), *zoned])
    return cells.select(keys).join(moments, on=keys, how="left", nulls_equal=True, maintain_order="left")["date"]
