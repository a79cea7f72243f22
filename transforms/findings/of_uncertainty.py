"""What a person should know about an uncertainty before relying on it."""

import polars as pl
from scipy.special import fdtrc

from ...lab.kinds import POINTS_OF_AREA, RECOVERIES
from ..uncertainty.dominance import dominated
from ..uncertainty.evidence import Evidence
from ..uncertainty.tables import Materials, Uncertainties
from .checks import Check, Weight, checked
from .tables import Findings

c = pl.col
_RELATIVE = c("basis") != "absolute"
_LEAST_U = pl.when(c("route").is_in(["budget", "hardness"])).then("expanded").otherwise("expanded_low")


def doubt(code: str, where: pl.Expr | bool, facts: str) -> Check:
    return Check("uncertainty", where, facts, code=code, doubts_u=True)


_MISSING = c("expanded").is_null() & (c("n") > 0)
_REMARKED = pl.when(c("route") == "budget").then(c("reason").is_not_null()).otherwise("near_zero")
OUTGROWN = Check(
    "claim_outgrown",
    c("claimed_alike") < _LEAST_U,
    "name claimed_expanded claimed_k claimed_sign expanded k sign",
    Weight.GRAVE,
)
OF_UNCERTAINTY = [
    OUTGROWN,
    doubt("u_in_doubt", _MISSING | _REMARKED, "name reason"),
    doubt("large_u_rw", _RELATIVE & (c("u_controls") > 33), "name u_controls"),
    doubt("large_duplicates", _RELATIVE & (c("duplicates_s_r") > 20), "name duplicates_s_r"),
    Check("reference_without_uncertainty", c("recoveries_u_ref") == 0, "name", code="spikes_without_uncertainty"),
]
# Evidence that weighs more in a U than it seems to, or is left out of it.
_FEW_RUNS = (c("runs") < 6) & (c("runs").max().over("scope_id") >= 5 * c("runs"))
_FAR = ~(c("mean") / c("reference")).is_between(0.5, 2) & ((c("mean") - c("reference")).abs() > 5 * c("sd"))
OF_MATERIALS = [
    Check("far_from_reference", _FAR & (c("reference") != 0), "name mean reference", Weight.GRAVE, doubts_u=True),
    doubt("never_varies", (c("sd") == 0) & (c("dof") >= 4) & (c("sd") > 0).any().over("scope_id"), "name"),
    doubt("few_runs_in_bias", c("bias").is_not_null() & _FEW_RUNS & c("weighed_alike"), "name runs"),
]
_RECOVERIES = doubt("recoveries_left_out", c("kind").is_in(RECOVERIES) & c("absolute"), "name")
_BLANK = doubt("blank_in_all_but_name", True, "name")
_DOMINATED = Check(
    "u_dominated", True, "name source label day file row without expanded sign", Weight.GRAVE, doubts_u=True
)


_LEVELS_DIFFER = Check(
    "levels_differ", True, "method material u_rw material_other u_rw_other", Weight.GRAVE, doubts_u=True
)


def _differing_levels(materials: pl.DataFrame, pooled: pl.DataFrame) -> pl.DataFrame:
    """In each scope, the two materials whose CVs differ most: at 1 %, and by over a factor of two."""
    cvs = materials.join(pooled, on="scope_id", how="semi").filter(c("u_rw") > 0, c("dof") > 0)
    cvs = cvs.select("scope_id", "method", "material", "u_rw", "dof")
    pairs = cvs.join(cvs, on="scope_id", suffix="_other").with_columns(ratio=c("u_rw") / c("u_rw_other"))
    pairs = pairs.filter(c("material").ne_missing(c("material_other")), c("ratio") > 2)
    above = fdtrc(*(pairs[name].to_numpy() for name in ("dof", "dof_other")), pairs["ratio"].to_numpy() ** 2)
    return pairs.filter(2 * above < 0.01).sort("ratio").unique("scope_id", keep="last")


def _named(frame: pl.DataFrame, *parts: str | pl.Expr) -> pl.DataFrame:
    return frame.with_columns(name=pl.concat_str("method", *parts, separator=", ", ignore_nulls=True))


def named_scopes(uncertainty: Uncertainties) -> pl.DataFrame:
    unit = pl.when(c("scale") == "area").then(pl.lit(POINTS_OF_AREA)).otherwise("unit")
    signs = {
        f"{whose}sign": pl.when(c(f"{whose}basis") != "absolute").then(pl.lit("%")).otherwise(unit)
        for whose in ("", "claimed_")
    }
    return _named(uncertainty, "range", "instrument").with_columns(**signs)


def uncertainty_findings(evidence: Evidence, uncertainty: Uncertainties, materials: Materials) -> Findings:
    scopes = named_scopes(uncertainty)
    nordtest = scopes.filter(route="nordtest")
    weighed_alike = (c("bias_from") == "materials") & (c("bias") == "nordtest")
    materials = materials.join(nordtest.select("scope_id", "method", weighed_alike=weighed_alike), on="scope_id")
    absolute = nordtest.filter((c("basis") == "absolute").all().over("method"))["method"]
    pooled = nordtest.filter(c("stated_u_rw").is_null(), c("precision") != "per_exposure", basis="relative")
    known = evidence.catalogue
    return pl.concat(
        [
            checked(scopes, OF_UNCERTAINTY),
            checked(_differing_levels(materials, pooled), [_LEVELS_DIFFER]),
            checked(_named(materials, "material", "lot " + c("lot")), OF_MATERIALS),
            checked(known.series.with_columns(absolute=c("method").is_in(absolute.implode())), [_RECOVERIES]),
            checked(known.of_series(evidence.controls.blanks.to_frame(), "method", "name"), [_BLANK]),
            checked(dominated(evidence, uncertainty).join(nordtest, on="scope_id"), [_DOMINATED]),
        ]
    )
