"""What a person should know about an uncertainty before relying on it."""

from collections.abc import Iterator, Mapping

import polars as pl

from .findings import finding

c = pl.col


def _of_uncertainty(uncertainty: pl.DataFrame) -> Iterator[pl.DataFrame]:
    named = uncertainty.with_columns(
        name=pl.concat_str("method", "range", "instrument", separator=", ", ignore_nulls=True),
        sign=pl.when(c("basis") == "relative").then(pl.lit(" %")).otherwise((" " + c("unit")).fill_null("")),
    )
    outgrown = pl.when(c("route").is_in(["budget", "hardness"])).then("expanded").otherwise("expanded_low") > c(
        "claimed_expanded"
    )
    yield finding(
        named,
        "claim_outgrown",
        outgrown,
        "{name}: U has significantly outgrown the claimed {claimed_expanded}{sign}: it is now {expanded}{sign}. "
        "Review the claim.",
    )
    near_zero = c("reason").str.contains("near zero")
    yield finding(
        named,
        "uncertainty",
        (c("expanded").is_null() & (c("n") > 0)) | near_zero | ((c("route") == "budget") & c("reason").is_not_null()),
        "{name}: {reason}",
    )
    yield finding(
        named,
        "uncertainty",
        (c("basis") == "relative") & (c("u_controls") > 33),
        '{name}: u(Rw) is {u_controls} %. Look for a wild result; if the level is near zero, set basis = "absolute".',
    )
    yield finding(
        named,
        "uncertainty",
        (c("basis") == "relative") & (c("duplicates_s_r") > 20),
        "{name}: duplicates differ by {duplicates_s_r} %. "
        'If some are near zero, give the low levels a range with basis = "absolute".',
    )
    yield finding(
        named,
        "reference_without_uncertainty",
        c("recoveries_u_ref") == 0,
        "{name}: the spikes have no stated uncertainty, so it counts as 0. Set recovery_u.",
    )


def _of_evidence(tables: Mapping[str, pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Evidence that is left out of a U, or that weighs more in it than it seems to."""
    uncertainty, series = tables["uncertainty"].filter(route="nordtest"), tables["series"]
    materials = tables["materials"].join(
        uncertainty.select("scope_id", "method", "bias_from", route_of_bias="bias"), on="scope_id"
    )
    materials = materials.with_columns(
        name=pl.concat_str("method", "material", "lot " + c("lot"), separator=", ", ignore_nulls=True)
    )
    constant = (c("sd") == 0) & (c("dof") >= 4) & (c("sd") > 0).any().over("scope_id")
    yield finding(
        materials,
        "uncertainty",
        constant,
        "{name} never varies, which lowers the pooled u(Rw). Export more digits, or give it a range of its own.",
    )
    slight = (
        c("bias").is_not_null()
        & (c("runs") < 6)
        & (c("runs").max().over("scope_id") >= 5 * c("runs"))
        & (c("bias_from") == "materials")
        & (c("route_of_bias") == "nordtest")
    )
    yield finding(
        materials,
        "uncertainty",
        slight,
        "{name} has only {runs} run(s) in the window, but weighs as much in the bias RMS as the other materials "
        "and lots. Do not revise the claimed U on it.",
    )
    unstated = (
        tables["proficiency"].filter(c("reference").is_not_null() & c("u_ref").is_null()).group_by("method").len()
    )
    yield finding(
        unstated,
        "reference_without_uncertainty",
        True,
        "{method}: {len} assigned value(s) have no stated uncertainty, so it counts as 0. "
        "Export reference_u, or reference_sd and reference_labs.",
    )
    yield finding(
        series,
        "proficiency",
        (c("kind") == "pt") & (c("censored") > 0),
        "{name}: {censored} proficiency result(s) are censored, and so not scored. "
        "Compare them with their assigned values yourself.",
    )
    absolute = uncertainty.filter((c("basis") == "absolute").all().over("method"))["method"]
    yield finding(
        series,
        "uncertainty",
        (c("kind") == "recovery") & c("method").is_in(absolute.implode()),
        "{name}: recoveries are in %, so they are left out of an absolute U. "
        'Set basis = "relative", or give the method such a range.',
    )


def uncertainty_findings(tables: Mapping[str, pl.DataFrame]) -> Iterator[pl.DataFrame]:
    yield from _of_uncertainty(tables["uncertainty"])
    yield from _of_evidence(tables)
