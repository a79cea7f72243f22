"""Sums over windows that end at each day's newest evidence and reach back as far as rare evidence needs.

Polars' own rolling windows have one length. These take differences of running sums instead, for all series at once.
"""

from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...stats.inputs import Floats

_DAYS = 2**20  # a scope or group and a day share one sortable number
_ORIGIN = 2**19


def _key(owner: NDArray[np.intp], day: pl.Series) -> NDArray[np.int64]:
    return owner.astype(np.int64) * _DAYS + day.to_physical().to_numpy() + _ORIGIN


def _places(frame: pl.DataFrame, among: pl.DataFrame) -> NDArray[np.intp]:
    """Each row's scope as a small number: its place among the scopes of a frame."""
    return np.searchsorted(among["scope_id"].unique().sort().to_numpy(), frame["scope_id"].to_numpy())


def distinct_days(items: pl.DataFrame) -> pl.DataFrame:
    """Each `scope_id` and `day` once, in order."""
    keys = np.sort(_key(_places(items, items), items["day"]), kind="stable")
    keys = keys[np.diff(keys, prepend=-1) != 0]
    scopes = items["scope_id"].unique().sort()
    return pl.DataFrame({"scope_id": scopes.gather(keys // _DAYS), "day": _dates(keys % _DAYS - _ORIGIN)})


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
    """For each of `days` (`scope_id`, `day`, `window`), the `first` and `newest` day of evidence in its window, and
    their `count`.

    The window ends at the newest evidence up to that day, and holds at least `least` rows where they exist.
    """
    keys = np.append(np.sort(_key(_places(evidence, days), evidence["day"]), kind="stable"), 2**62)
    places = _places(days, days)
    scope = places * _DAYS
    today = days["day"].to_physical().to_numpy()
    oldest = np.searchsorted(keys, scope)
    end = np.searchsorted(keys, _key(places, days["day"]), "right")
    newest = _dates(np.where(end > oldest, keys[end - 1] - scope - _ORIGIN, today))
    usual = np.searchsorted(keys, _key(places, window_opens(newest, days["window"])))
    begin = np.minimum(usual, np.maximum(end - least, oldest))
    first = np.where(end > begin, keys[begin] - scope - _ORIGIN, today + 1)
    return pl.DataFrame({"first": _dates(first), "newest": newest, "count": end - begin})


def _running(x: Floats, heads: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """Each row's running sums, begun anew at the `heads`: before each place, and with it."""
    after = np.empty_like(x)
    for head, end in pairwise([*heads.tolist(), x.shape[1]]):
        np.add.accumulate(x[:, head:end], axis=1, out=after[:, head:end])
    before = np.roll(after, 1, axis=1)
    before[:, heads] = 0
    return before, after


def _sums_between(x: Floats, heads: NDArray[np.intp], begin: NDArray[np.intp], end: NDArray[np.intp]) -> Floats:
    """Each row's sums from `begin` up to `end`, which lie within one group."""
    if (begin[1:] >= end[:-1]).all():  # no windows overlap, as on a single day
        return np.add.reduceat(x[:, : end[-1]], np.c_[begin, end].ravel()[:-1], axis=1)[:, ::2]
    # The rounding errors are summed too (Knuth's two-sum), so a wild value that has left the window leaves no trace.
    before, after = _running(x, heads)
    added = after - before
    error_before, error_after = _running((before - (after - added)) + (x - added), heads)
    return (after.take(end - 1, 1) - before.take(begin, 1)) + (
        error_after.take(end - 1, 1) - error_before.take(begin, 1)
    )


def window_sums(items: pl.DataFrame, days: pl.DataFrame, first: pl.Series, **sums: pl.Expr) -> pl.DataFrame:
    """For each day (`at`, its place in `days`) and `group` with items in that day's window, their `count` and `sums`.

    `items` have `scope_id`, `group` and `day`; a group belongs to one scope, and groups are numbered in their
    scopes' order.
    """
    keys = _key(items["group"].to_numpy(), items["day"])
    if (np.diff(keys) < 0).any():
        order = np.argsort(keys, kind="stable")
        items = items[order]
        keys = keys[order]
    heads = np.flatnonzero(np.diff(keys // _DAYS, prepend=-1))
    tails = np.flatnonzero(np.diff(keys // _DAYS, append=-1))
    scopes, places = _places(items.select("scope_id")[heads], days), _places(days, days)
    since = np.searchsorted(_key(places, days["day"]), _key(scopes, items["day"].gather(heads)))
    opened = np.minimum.accumulate(_key(places, first)[::-1])[::-1]
    lengths = np.maximum(0, np.searchsorted(opened, _key(scopes, items["day"].gather(tails)), "right") - since)
    at = np.repeat(since - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
    group = np.repeat(keys[heads] // _DAYS, lengths)
    begin = np.searchsorted(keys, group * _DAYS + first.to_physical().to_numpy()[at] + _ORIGIN)
    end = np.searchsorted(keys, group * _DAYS + days["day"].to_physical().to_numpy()[at] + _ORIGIN, "right")
    if not (filled := end > begin).all():
        at, group, begin, end = (array[filled] for array in (at, group, begin, end))

    # With one result to a run, most of the columns are constant or the same as another.
    columns = items.select(**sums).cast(pl.Float64).fill_null(0)
    totals = {}
    twins = {}
    for column in columns:
        if column.min() == column.max() or not len(at):
            totals[column.name] = (end - begin) * float(column[0] if len(column) else 0)
        else:
            twins[column.name] = next((name for name in twins.values() if columns[name].equals(column)), column.name)
    if distinct := list(dict.fromkeys(twins.values())):
        summed = _sums_between(np.stack([columns[name].to_numpy() for name in distinct]), heads, begin, end)
        totals |= {name: summed[distinct.index(twin)] for name, twin in twins.items()}
    return pl.DataFrame({"at": at, "group": group, "count": end - begin} | totals)


def day_totals(groups: pl.DataFrame, days: int, **sums: pl.Expr) -> pl.DataFrame:
    """Sums over each day's groups, as a frame in the order of the days. A null adds nothing."""
    at = groups["at"].to_numpy()
    columns = groups.lazy().select(**sums).collect(engine="in-memory").cast(pl.Float64).fill_null(0)
    if len(at) == days and (np.diff(at) == 1).all():  # one group a day
        return columns
    return pl.DataFrame({column.name: np.bincount(at, column.to_numpy(), days).astype(float) for column in columns})
