"""All that the uncertainties are worked out from, sorted into scopes."""

from dataclasses import dataclass

import polars as pl

from ...lab.kinds import INSTRUMENT_CHECK, RECOVERIES
from ..expressions import looked_up
from ..series.arranged import Arranged
from ..series.catalogue import Catalogue
from ..series.runs import of_kind
from .claims import with_claims
from .other_evidence import gather_other_evidence
from .ratings import rated_objects
from .scopes import in_scopes, scopes_of
from .u_rw_and_bias import LEAST_DAYS, Controls, control_groups
from .windows import distinct_days, reach_back


@dataclass(frozen=True)
class Evidence:
    catalogue: Catalogue
    scopes: pl.DataFrame
    controls: Controls
    others: pl.DataFrame  # duplicates, rounds, recoveries and the rating panel
    objects: pl.DataFrame  # that were rated
    samples: pl.DataFrame  # which need a U on their day


def _whole_method_controls(arranged: Arranged) -> pl.DataFrame:
    """An instrument check skips the preparation, so it counts only where a method has no other control."""
    controls = of_kind(arranged.means, arranged.catalogue, "control")
    series = arranged.catalogue.series.join(controls.select("series_id").unique(), on="series_id", how="semi")
    check = pl.col("material").str.contains(INSTRUMENT_CHECK).fill_null(False)
    other = ~check & ~pl.col("series_id").is_in(arranged.blanks.implode())
    left_out = series.filter(check & other.any().over("method_id"))
    return controls.join(left_out, on="series_id", how="anti", maintain_order="left") if left_out.height else controls


def _recoveries_for_bias(arranged: Arranged) -> pl.DataFrame:
    """Not of a spike that is smaller than what its sample held."""
    counted = arranged.paired.filter("in_bias")["result_id"]
    return of_kind(arranged.usable, arranged.catalogue, *RECOVERIES).filter(
        pl.col("result_id").is_in(counted.implode())
    )


def gather_evidence(arranged: Arranged) -> Evidence:
    known = arranged.catalogue
    scopes = with_claims(scopes_of(known), arranged.recorded.approvals, arranged.as_of)
    objects = rated_objects(arranged.usable, known)
    return Evidence(
        known,
        scopes,
        control_groups(_whole_method_controls(arranged), arranged.blanks, known, scopes),
        gather_other_evidence(arranged.means, _recoveries_for_bias(arranged), objects, known, scopes),
        objects,
        in_scopes(arranged.samples, scopes, pl.col("value")),
    )


def controls_in_window(arranged: Arranged) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The usable results and the points of the controls in each method's newest window."""
    known = arranged.catalogue
    points = of_kind(arranged.means, known, "control")
    days = distinct_days(points.select(scope_id="method_id", day=pl.col("date").dt.date()))
    newest = known.of_method(
        days.unique("scope_id", keep="last", maintain_order=True).with_columns(method_id="scope_id"), "window"
    )
    opens = newest.select("method_id", opens=reach_back(newest, days, LEAST_DAYS)["first"].cast(pl.Datetime("us")))
    opens = known.series.filter(kind="control").join(opens, on="method_id").select("series_id", "opens")
    results, points = (
        frame.filter(pl.col("date") >= looked_up(frame.select("series_id"), opens, "series_id")["opens"])
        for frame in (arranged.usable, points)
    )
    return results, points
