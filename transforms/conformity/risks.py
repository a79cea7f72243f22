"""The global risks of each specification, with the process estimated from its samples or stated."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from ...lab.columns import KEY, MOMENT
from ...lab.messages import coded
from ...lab.settings import Specification
from ...stats import ImpossibleInput, Process, estimate_process, global_risk, risk_curve
from ...stats.conformity import usable_guards
from ...stats.statements import limits_in_words, rule_in_words
from ..series.catalogue import Catalogue
from ..uncertainty.nordtest import AFTER_ALL
from ..uncertainty.on_the_day import uncertainty_on_the_day
from ..uncertainty.windows import window_opens
from .specifications import Specifications

Row = dict[str, Any]
LEAST_SAMPLES = 8
_GUARDS = np.linspace(-1, 1.5, 51)
_RISK = dict.fromkeys(
    ["guard", "p_conform", "consumer_risk", "producer_risk", "rightly_accepted", "rightly_rejected"], pl.Float64
)
_NAMES = {"method": pl.String, "specification": pl.String}
_TABLE = (
    _NAMES
    | dict.fromkeys(["limits", "rule", "prior", "process_from"], pl.String)
    | {"samples": pl.Int64}
    | dict.fromkeys(["lower", "upper", "process_mean", "process_sd", "u"], pl.Float64)
    | _RISK
    | {"shared_risk": pl.Float64, "reason": pl.String}
)


def _why_no_process(specification: Specification, samples: pl.DataFrame) -> str | None:
    censored = samples["qualifier"].count()
    if specification.process_sd:
        return None
    if samples.height - censored < LEAST_SAMPLES:
        return coded("risk.too_few", least=LEAST_SAMPLES)
    return coded("risk.censored") if censored > samples.height / 10 else None


def _risks(
    one: Specification, measured: pl.DataFrame, u_at: Callable[[list[float]], pl.Series]
) -> tuple[Row, list[Row]]:
    """A specification's figures, and its curve. `u_at` gives its method's uncertainty at some values."""
    values, of_samples = measured["value"].to_numpy(), measured["u"].drop_nulls().to_numpy()
    mean = float(values.mean()) if one.process_mean is None else one.process_mean
    # Wrong decisions happen near a limit, so a relative uncertainty is taken there.
    limit = min((end for end in (one.lower, one.upper) if end is not None), key=lambda end: abs(end - mean))
    usual = float(np.sqrt(np.mean(of_samples**2))) if len(of_samples) else None
    at_mean, at_limit = (one.u or u or usual for u in u_at([mean, limit]))
    if not at_mean or not at_limit:
        return {"reason": coded("risk.no_u")}, []
    try:
        process = (
            Process(mean, one.process_sd, one.prior) if one.process_sd else estimate_process(values, at_mean, one.prior)
        )
        figures = {"process_mean": process.mean, "process_sd": process.sd, "u": at_limit}
        figures |= vars(global_risk(process, at_limit, one.lower, one.upper, one.guard))
        figures["shared_risk"] = global_risk(process, at_limit, one.lower, one.upper).consumer_risk
        guards = usable_guards(_GUARDS, at_limit, one.lower, one.upper)
        return figures, [vars(risk) for risk in risk_curve(process, at_limit, guards, one.lower, one.upper)]
    except ImpossibleInput as error:
        return {"reason": coded("risk.impossible", why=str(error))}, []


def risk_tables(
    pairs: pl.DataFrame,
    specifications: Specifications,
    catalogue: Catalogue,
    scopes: pl.DataFrame,
    latest: pl.DataFrame,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A row for each specification, and its risks against the guard band. `pairs` are the judged samples."""
    newest = pairs.select(pl.col("day").max().over("method_id", "specification")).to_series()
    opens = window_opens(newest, catalogue.of_method(pairs, "window")["window"])
    recent = pairs.filter(pl.col("day") >= opens).partition_by("method_id", "specification", as_dict=True)
    now = latest.with_columns(date=pl.lit(AFTER_ALL), least_u="expanded_low")

    def u_at(method_id: int, values: list[float]) -> pl.Series:
        asked = pl.DataFrame({"value": values}, schema={"value": pl.Float64}).with_columns(
            method_id=pl.lit(method_id, KEY), instrument=pl.lit(None, pl.String), date=pl.lit(AFTER_ALL).cast(MOMENT)
        )
        return uncertainty_on_the_day(asked, scopes, now)["u"]

    table, curves = [], []
    for (method_id, name), one in specifications.items():
        method, unit = catalogue.methods.filter(method_id=method_id).select("method", "unit").row(0)
        samples = recent.get((method_id, name), pairs.clear())
        measured = samples.filter(pl.col("qualifier").is_null())
        names = {"method": method, "specification": name}
        terms = {
            "limits": limits_in_words(one.lower, one.upper, f" {unit}" if unit else ""),
            "rule": rule_in_words(one.guard, one.statement),
            "lower": one.lower,
            "upper": one.upper,
            "prior": one.prior,
            "guard": one.guard,
            "samples": measured.height,
            "process_from": "stated" if one.process_sd else "samples",
        }
        reason = _why_no_process(one, samples)
        figures, curve = ({"reason": reason}, []) if reason else _risks(one, measured, partial(u_at, method_id))
        table.append(names | terms | figures)
        curves += [names | point for point in curve]
    return pl.DataFrame(table, schema=_TABLE), pl.DataFrame(curves, schema=_NAMES | _RISK)
