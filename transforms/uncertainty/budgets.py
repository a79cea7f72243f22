"""From a budget file to its evaluation, and from there or from hardness checks to a method's uncertainty."""

import math
from dataclasses import replace

import polars as pl
from scipy.special import stdtr

from ...lab.columns import KEY
from ...lab.messages import coded
from ...lab.settings.budget_file import BudgetFile, Factor, Input, Uncertain
from ...lab.tables import declared
from ...stats import Budget, Quantity, propagate
from ...stats.nordtest import LIMIT_PER_SD
from ...stats.quantity import DIVISORS, slope
from ..series.catalogue import Catalogue
from .tables import Contributions


def _quantity(name: str, value: float, keys: Uncertain) -> Quantity:
    u = keys.u or (keys.expanded or 0) / keys.k
    if keys.half_width is not None:
        u = keys.half_width / DIVISORS[keys.distribution or ""]
    return Quantity(name, value, u, keys.distribution or "normal", keys.dof or float("inf"), unit=keys.unit)


def _input(name: str, keys: Input) -> Quantity:
    if keys.readings:
        return replace(Quantity.from_readings(name, keys.readings), unit=keys.unit)
    return _quantity(name, keys.value or 0.0, keys)


def _factor(name: str, keys: Factor) -> Quantity:
    sensitivity = slope(keys.experiment.x, keys.experiment.y) if keys.experiment else keys.sensitivity
    quantity = replace(_quantity(name, 0.0, keys), sensitivity=1.0 if sensitivity is None else sensitivity)
    return replace(quantity, u=keys.reproducibility_limit / LIMIT_PER_SD) if keys.reproducibility_limit else quantity


def evaluate_budget(file: BudgetFile) -> Budget:
    inputs = [_input(name, keys) for name, keys in file.input.items()]
    factors = [_factor(name, keys) for name, keys in file.factor.items() if keys.forms()]
    quantities = inputs + factors
    warnings = []
    interlaboratory = [q.name for q in factors if file.factor[q.name].evidence == "interlaboratory"]
    replacing = [name for name in interlaboratory if file.factor[name].replaces]
    if replacing:
        quantities = [q if q.name in replacing else replace(q, u=0.0) for q in quantities]
        warnings.append(
            f"Interlaboratory evidence ({', '.join(replacing)}) stands for the whole budget; nothing else is counted."
        )
    elif interlaboratory and sum(q.u > 0 for q in quantities) > 1:
        warnings.append(
            f"Interlaboratory evidence ({', '.join(interlaboratory)}) already includes most other sources, "
            "so this may be double counting. The budget can say that it replaces them."
        )
    if examples := [name for name, keys in file.input.items() if keys.example]:
        warnings.append(f"These inputs still have the template's example figures: {', '.join(examples)}.")
    if file.unassessed() and not replacing:
        warnings.append(f"Not assessed, and so not covered: {'; '.join(file.unassessed())}.")
    correlations = {(pair.between[0], pair.between[1]): pair.r for pair in file.correlation}
    budget = propagate(file.model, quantities, correlations, k=file.k, coverage=file.coverage, seed=file.seed)
    if not budget.monte_carlo.linear_holds:
        warnings.append(
            "Monte Carlo does not confirm the linear result's 95 % interval: state the Monte Carlo interval."
        )
    return replace(budget, warnings=(*warnings, *budget.warnings))


def by_method(budgets: dict[str, Budget], catalogue: Catalogue) -> dict[str, Budget]:
    """`budgets` are by the name of their file. A method whose own is not among them has been set aside."""
    methods = zip(catalogue.methods["method"], catalogue.rules.values(), strict=True)
    return {method: budgets[rules.budget] for method, rules in methods if rules.budget in budgets}


def budget_rows(budgets: dict[str, Budget], scopes: pl.DataFrame) -> pl.DataFrame:
    """The uncertainty of each scope whose method takes it from a budget."""
    rows = []
    for scope_id, method, relative in (
        scopes.filter(pl.col("method").is_in(list(budgets))).select("scope_id", "method", "relative").rows()
    ):
        budget = budgets[method]
        absolute = budget.u_c
        remarks = [coded("verbatim", text=warning) for warning in budget.warnings]
        if budget.expanded_for_decisions > budget.expanded:
            absolute = budget.expanded_for_decisions / budget.k
            remarks.append(coded("u.widened", linear=budget.expanded))
        u_c = absolute if not relative else 100 * absolute / abs(budget.value) if budget.value else None
        reason = coded("u.budget_at_zero") if not u_c else remarks and coded("several", parts=remarks)
        parts = (u_c, u_c and 0.0) if relative else (0.0, u_c)
        rows.append(
            (
                scope_id,
                u_c,
                budget.k,
                u_c and budget.k * u_c,
                *parts,
                budget.value,
                budget.u_c,
                2 * float(stdtr(budget.dof or math.inf, budget.k)) - 1,
                budget.model,
                reason or None,
            )
        )
    schema = {"scope_id": KEY} | dict.fromkeys(
        ["u_c", "k", "expanded", "u_relative", "u_absolute", "budget_value", "budget_u", "coverage"], pl.Float64
    )
    return pl.DataFrame(
        rows, schema=schema | {"budget_model": pl.String, "reason": pl.String}, orient="row"
    ).with_columns(
        **dict.fromkeys(
            ["u_rw", "rms_bias", "u_ref", "u_bias", "expanded_low", "expanded_high"], pl.lit(None, pl.Float64)
        ),
        **dict.fromkeys(["since", "until"], pl.lit(None, pl.Date)),
        provisional=False,
        route=pl.lit("budget"),
    )


def contributions(budgets: dict[str, Budget]) -> pl.DataFrame:
    rows = [vars(one) | {"method": method} for method, budget in budgets.items() for one in budget.contributions]
    return pl.DataFrame(rows, schema=declared(Contributions).schema)
