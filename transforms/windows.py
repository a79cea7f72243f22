"""Sums over windows that end on each day and reach back as far as rare evidence needs.

Polars' own rolling windows have one length. These take differences of running sums instead, for all series at once.
"""

from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

_DAYS = 2**20  # a scope or group and a day share one sortable number
_ORIGIN = 2**19


def _key(owner: pl.Series, day: pl.Series) -> NDArray[np.int64]:
    return owner.to_numpy().astype(np.int64) * _DAYS + day.to_physical().to_numpy() + _ORIGIN


def distinct_days(items: pl.DataFrame) -> pl.DataFrame:
    """Each `scope_id` and `day` once, in order."""
    keys = np.sort(_key(items["scope_id"], items["day"]), kind="stable")
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return pl.DataFrame({"scope_id": (keys // _DAYS).astype(np.uint32), "day": _dates(keys % _DAYS - _ORIGIN)})


def _dates(numbers: NDArray[np.int64]) -> pl.Series:
    return pl.Series(numbers.astype(np.int32)).cast(pl.Date)


def window_opens(days: pl.Series, windows: pl.Series) -> pl.Series:
    """The first day of (day − window, day]; `windows` are categories or text."""
    opens = pl.repeat(date(1900, 1, 1), len(days), eager=True)
    for window in windows.unique():
        if window != "all":
            before = days.to_physical() - int(window[:-1]) if window.endswith("d") else days.dt.offset_by(f"-{window}")
            opens = (before.cast(pl.Int32) + 1).cast(pl.Date).zip_with(windows == window, opens)
    return opens


def reach_back(days: pl.DataFrame, evidence: pl.DataFrame, least: int) -> pl.DataFrame:
    """For each of `days` (`scope_id`, `day`, `opens`), the `first` day of evidence in a window that holds at least
    `least` rows of it where they exist, and their `count`."""
    keys = np.append(np.sort(_key(evidence["scope_id"], evidence["day"]), kind="stable"), 2**62)
    scope = days["scope_id"].to_numpy().astype(np.int64) * _DAYS
    end = np.searchsorted(keys, _key(days["scope_id"], days["day"]), "right")
    usual = np.searchsorted(keys, _key(days["scope_id"], days["opens"]))
    begin = np.minimum(usual, np.maximum(end - least, np.searchsorted(keys, scope)))
    first = np.where(end > begin, keys[begin] - scope - _ORIGIN, days["day"].to_physical().to_numpy() + 1)
    return pl.DataFrame({"first": _dates(first), "count": end - begin})


def _running(values: pl.Series, groups: pl.Series) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Running sums within each group, and the running sums of their rounding errors (Knuth's two-sum).

    With the errors, a wild value that has left the window leaves no trace in it.
    """
    x, total = pl.col("x"), pl.col("total")
    frame = pl.DataFrame({"x": values, "group": groups.set_sorted()}).with_columns(total=x.cum_sum().over("group"))
    before = pl.when(pl.col("group") == pl.col("group").shift()).then(total.shift()).otherwise(0.0)
    added = total - before
    errors = frame.with_columns(error=(before - (total - added)) + (x - added)).select(
        pl.col("error").cum_sum().over("group")
    )
    return frame["total"].to_numpy(), errors.to_series().to_numpy()


def window_sums(items: pl.DataFrame, days: pl.DataFrame, first: pl.Series, **sums: pl.Expr) -> pl.DataFrame:
    """For each day (`at`, its place in `days`) and each `group` with items in that day's window, the `sums` and
    `count`.

    `items` have `scope_id`, `group` and `day`; a group belongs to one scope.
    """
    keys = _key(items["group"], items["day"])
    if (np.diff(keys) < 0).any():
        order = np.argsort(keys, kind="stable")
        items, keys = items[order], keys[order]
    heads = np.flatnonzero(np.diff(keys // _DAYS, prepend=-1))
    tails = np.flatnonzero(np.diff(keys // _DAYS, append=-1))
    scopes = items["scope_id"].gather(heads)
    since = np.searchsorted(_key(days["scope_id"], days["day"]), _key(scopes, items["day"].gather(heads)))
    opened = np.minimum.accumulate(_key(days["scope_id"], first)[::-1])[::-1]
    lengths = np.maximum(0, np.searchsorted(opened, _key(scopes, items["day"].gather(tails)), "right") - since)
    at = np.repeat(since - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
    head = np.repeat(heads, lengths)
    group = keys[head] // _DAYS
    begin = np.searchsorted(keys, group * _DAYS + first.to_physical().to_numpy()[at] + _ORIGIN)
    end = np.searchsorted(keys, group * _DAYS + days["day"].to_physical().to_numpy()[at] + _ORIGIN, "right")
    if not (filled := end > begin).all():
        at, head, group, begin, end = (array[filled] for array in (at, head, group, begin, end))

    last, before, inside = end - 1, begin - 1, begin > head
    totals: dict[str, NDArray[np.floating]] = {}
    columns = items.select(**sums).fill_null(0)
    for column in columns:
        twin = next((name for name in totals if columns[name].equals(column, check_dtypes=True)), None)
        if twin:  # with one result to a run, most sums are the same
            totals[column.name] = totals[twin]
        elif column.min() == column.max():
            totals[column.name] = (end - begin) * float(column[0] if len(column) else 0)
        else:
            total, error = _running(column.cast(pl.Float64), items["group"])
            totals[column.name] = (total[last] - total[before] * inside) + (error[last] - error[before] * inside)
    return pl.DataFrame({"at": at, "group": group, "count": end - begin} | totals)


def day_totals(groups: pl.DataFrame, days: int, **sums: pl.Expr) -> pl.DataFrame:
    """Sums over each day's groups, as a frame in the order of the days. A null adds nothing."""
    at, columns = (
        groups["at"].to_numpy(),
        groups.lazy().select(**sums).collect(engine="in-memory").cast(pl.Float64).fill_null(0),
    )
    if len(at) == days and (np.diff(at) == 1).all():  # one group a day
        return columns
    return pl.DataFrame({column.name: np.bincount(at, column.to_numpy(), days).astype(float) for column in columns})


def ratio(top: str, bottom: str) -> pl.Expr:
    """Null, not NaN, where there is nothing to divide by."""
    return pl.when(pl.col(bottom) > 0).then(pl.col(top) / pl.col(bottom))
