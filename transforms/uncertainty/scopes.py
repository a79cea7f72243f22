"""What an uncertainty is stated for: a method, or one of its measuring ranges or instruments."""

import json
from typing import Any

import polars as pl

from ...lab.columns import KEY
from ...lab.names import key_of_names
from ...lab.settings import Method
from ...lab.settings.method import Range, Rating
from ..expressions import looked_up
from ..series.catalogue import Catalogue, range_labels
from .hardness import is_hardness

_SCHEMA = (
    {"method_id": KEY}
    | dict.fromkeys(
        ["range", "instrument", "basis", "precision", "bias", "duplicates_by", "scale", "components"], pl.String
    )
    | dict.fromkeys(
        ["above", "up_to", "k", "replicates", "stated_u_rw", "u_components", "claimed_expanded", "recovery_u", "span"],
        pl.Float64,
    )
)


def _spans(rules: Method, rated: bool) -> list[dict[str, Any]]:
    rating = rules.rating or (Rating() if rated else None)
    rows = []
    above = None
    for span, label in zip(rules.ranges or [Range()], range_labels(rules) or [None], strict=True):
        basis, u_rw = span.basis or rules.basis, span.u_rw or rules.u_rw
        if rating and rating.reproducibility:
            u_rw = rating.reproducibility * (100 / rating.span if basis == "relative" else 1)
        components = rules.components if span.components is None else span.components
        rows.append({
            "range": label, "above": above, "up_to": span.up_to, "basis": basis, "k": rules.coverage_factor,
            "precision": rules.precision, "bias": rules.bias, "duplicates_by": rules.duplicates,
            "replicates": rules.routine_replicates, "stated_u_rw": u_rw, "recovery_u": rules.recovery_u,
            "components": json.dumps(components), "u_components": sum(u**2 for u in components.values()) ** 0.5,
            "claimed_expanded": span.claimed_expanded or rules.claimed_expanded,
            "scale": rating and rating.scale, "span": rating and rating.span,
        })  # fmt: skip
        above = span.up_to
    return rows


def scopes_of(catalogue: Catalogue) -> pl.DataFrame:
    """A row for each scope, with its settings. A method of chamber conditions alone has none."""
    facts = catalogue.series.group_by("method_id").agg(
        conditions=(pl.col("kind") == "condition").all(),
        rated=(pl.col("kind") == "rating").any(),
        instruments=pl.col("instrument").filter(pl.col("kind") == "control").unique().sort(),
    )
    by_method = {method_id: rest for method_id, *rest in facts.rows()}
    rows = []
    for method_id, rules in catalogue.rules.items():
        conditions, rated, instruments = by_method.get(method_id, (False, False, []))
        for instrument in (instruments if rules.per_instrument and instruments else [None]) if not conditions else []:
            rows += [
                span
                | {
                    "method_id": method_id,
                    "instrument": instrument,
                    "split": rules.per_instrument,
                    "scope_id": key_of_names(str(method_id), instrument, span["range"]),
                }
                for span in _spans(rules, rated)
            ]
    scopes = pl.DataFrame(rows, schema={"scope_id": KEY} | _SCHEMA | {"split": pl.Boolean})
    return scopes.join(catalogue.methods, on="method_id", maintain_order="left").with_columns(
        relative=pl.col("basis") != "absolute",
        by_level=pl.col("basis") == "level",
        in_its_unit=is_hardness(catalogue) | pl.col("scale").eq_missing("area"),
    )


def in_scopes(items: pl.DataFrame, scopes: pl.DataFrame, level: pl.Expr, *, strict: bool = False) -> pl.DataFrame:
    """Each item (`method_id`, `instrument`) with the `scope_id` of every scope that its level and instrument fall in.

    One with no level belongs to all ranges; one with no instrument, unless `strict`, to all instruments.
    """
    bounds = scopes.select("scope_id", "method_id", "above", "up_to", "split", scope_instrument="instrument")
    items = items.join(bounds, on="method_id", maintain_order="left")
    same = pl.col("instrument").eq_missing(pl.col("scope_instrument")) | (
        pl.col("instrument").is_null() & pl.lit(not strict)
    )
    inside = (level > pl.col("above")).fill_null(True) & (level <= pl.col("up_to")).fill_null(True)
    return items.filter(inside & (same | ~pl.col("split"))).drop("above", "up_to", "split", "scope_instrument")


def of_scope(frame: pl.DataFrame, scopes: pl.DataFrame, *columns: str | pl.Expr, **named: pl.Expr) -> pl.DataFrame:
    """The frame with these columns of each row's scope."""
    return looked_up(frame, scopes.select("scope_id", *columns, **named), "scope_id")


def in_order_of(frame: pl.DataFrame, scopes: pl.DataFrame) -> pl.DataFrame:
    """The frame, scope by scope. One that is in order already is not copied."""
    places = of_scope(frame.select("scope_id"), scopes, place=pl.int_range(pl.len(), dtype=pl.UInt32))["place"]
    return frame if places.is_sorted() else frame.sort(places, maintain_order=True)
