"""The tables that move with the day even when no result does, as windows close and dates fall due."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from ..lab.settings import Settings
from ..stats import Budget
from .budgets import by_method
from .catalogue import Catalogue, catalogue_of
from .controls import control_groups
from .day_findings import day_findings
from .decisions import specifications_of
from .ratings import rating_tables
from .risks import risk_tables
from .routes import by_route
from .runs import of_kind
from .scopes import scopes_of
from .standing import method_standing
from .uncertainty import roll_uncertainty
from .uncertainty_findings import uncertainty_findings

Tables = Mapping[str, pl.DataFrame]


def day_tables(
    tables: Tables, catalogue: Catalogue, scopes: pl.DataFrame, settings: Settings, as_of: date
) -> dict[str, pl.DataFrame]:
    """`tables` are those that follow from the results, with the `uncertainty` and `materials` of this day."""
    uncertainty, specifications = tables["uncertainty"], specifications_of(catalogue, settings)[0]
    day = {"series": tables["series"].with_columns(overdue=(pl.col("due_on") < as_of).fill_null(False))}
    day["methods"] = method_standing(catalogue, day["series"], uncertainty)
    day["ratings"], day["panels"] = rating_tables(tables["rated_objects"], uncertainty)
    day["risks"], day["risk_curves"] = risk_tables(
        tables["judged_samples"], specifications, catalogue, scopes, uncertainty, as_of
    )
    every = {**tables, **day}
    found = [tables["result_findings"], *day_findings(every, settings, as_of), *uncertainty_findings(every)]
    return day | {"findings": pl.concat(found).sort("method", "check", "message")}


def move_on(kept: Tables, settings: Settings, as_of: date, budgets: dict[str, Budget]) -> dict[str, pl.DataFrame]:
    """The tables that differ from those `kept` of an earlier day, where no result, limit or setting has come since."""
    known = catalogue_of(kept["series"], settings)
    scopes = scopes_of(known)
    controls = control_groups(of_kind(kept["points"], known, "control"), known, scopes)
    rolled = roll_uncertainty(controls, kept["evidence"], known, scopes, as_of)
    uncertainty, _ = by_route(rolled, known, scopes, by_method(budgets, known), kept["hardness"])
    moved = {"uncertainty": uncertainty, "materials": rolled.materials}
    return moved | day_tables({**kept, **moved}, known, scopes, settings, as_of)
