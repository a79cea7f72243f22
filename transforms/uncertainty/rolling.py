"""Rolling every scope's uncertainty, a few scopes at a time, so that the many terms of a day take little memory."""

from dataclasses import dataclass, replace

import polars as pl

from ...lab.columns import KEY
from ...lab.names import fold
from .evidence import Evidence
from .nordtest import as_stated, roll_uncertainty
from .scopes import in_order_of

c = pl.col
_RUNS_AT_ONCE = 125_000


@dataclass(frozen=True)
class Rolled:
    days: pl.DataFrame  # `scope_id`, `date`, the FIGURES, and u as a `u_relative` (%) and a `u_absolute` part
    latest: pl.DataFrame  # a row for each scope, with its settings and every term
    materials: pl.DataFrame


def _loans(evidence: Evidence) -> pl.DataFrame:
    """Each scope that borrows, with each `lender`: null for a method that the lab does not have."""
    scopes = evidence.scopes
    scope_of = {fold(method): scope for scope, method in scopes.select("scope_id", "method").rows()}
    loans = [
        (scope, scope_of.get(fold(name)))
        for scope, method_id in scopes.select("scope_id", "method_id").rows()
        for name in evidence.catalogue.rules[method_id].borrow
    ]
    return pl.DataFrame(loans, schema={"scope_id": KEY, "lender": KEY}, orient="row")


def _blocks(evidence: Evidence, loans: pl.DataFrame) -> list[pl.DataFrame]:
    """The scopes, in at least one block. Borrowers and lenders are all in the first."""
    runs = evidence.controls.runs.group_by("scope_id").len()
    scopes = evidence.scopes.join(runs, on="scope_id", how="left", maintain_order="left")
    linked = c("scope_id").is_in(pl.concat([loans["scope_id"], loans["lender"].drop_nulls()]).implode())
    block = pl.when(linked).then(0).otherwise(c("len").fill_null(0).cum_sum() // _RUNS_AT_ONCE)
    return scopes.with_columns(block=block).drop("len").partition_by("block", include_key=False) or [evidence.scopes]


def roll(evidence: Evidence) -> Rolled:
    """The uncertainty after the newest result, and on each day with evidence or samples."""
    loans = _loans(evidence)

    def of_block(scopes: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
        own = c("scope_id").is_in(scopes["scope_id"].implode())
        controls = replace(evidence.controls, runs=evidence.controls.runs.filter(own))
        days, latest, materials = roll_uncertainty(
            controls, evidence.others.filter(own), loans.filter(own), scopes, evidence.samples.filter(own)
        )
        return in_order_of(days, scopes), latest, materials

    days, latest, materials = map(pl.concat, zip(*map(of_block, _blocks(evidence, loans)), strict=True))
    return Rolled(days, as_stated(latest, evidence.scopes), in_order_of(materials, evidence.scopes))
