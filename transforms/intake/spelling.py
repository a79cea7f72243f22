"""One spelling for each name, one unit for each method, and the plausible range that each row is held to."""

from collections.abc import Mapping

import polars as pl

from ...lab.columns import NAME, by_distinct
from ...lab.kinds import RECOVERIES, kind_by_name, names_a_spike
from ...lab.names import fold
from ...lab.reading.synonyms import CODES
from ...lab.settings import Settings
from ...lab.unit_words import is_percent_recovery
from ...lab.units import conversion, same_unit
from .lots import in_dated_lots, kept_in_old_lots

Spellings = dict[tuple[str, str], str]  # by role and folded name


class _Speller:
    """The settings' spelling where they have one; else the first that the record saw."""

    def __init__(self, known: Mapping[tuple[str, str], str]) -> None:
        self.known = known
        self.learned = Spellings()

    def first_seen(self, role: str, key: str, spelling: str | None) -> str | None:
        found = self.known.get((role, key)) or self.learned.get((role, key))
        if found is None and spelling is not None:
            self.learned[role, key] = spelling
        return found or spelling

    def respell(self, rows: pl.DataFrame, role: str, stated: dict[str, str]) -> pl.Series:
        def spelled(names: pl.Series) -> pl.Series:
            return names.replace_strict(chosen, return_dtype=pl.String)

        # Where a batch has several spellings, the commonest is kept.
        counted = (
            rows[role].drop_nulls().value_counts().cast({role: pl.String}).sort("count", role, descending=[True, False])
        )
        chosen = {name: stated.get(fold(name)) or self.first_seen(role, fold(name), name) for name in counted[role]}
        return by_distinct(rows[role], spelled) if chosen else rows[role]


def _stated(table: Mapping[str, object]) -> dict[str, str]:
    return {fold(spelling): name for name, keys in table.items() for spelling in (name, *getattr(keys, "aliases", []))}


def _unit_key(method: str, material: str | None, kind: str) -> str:
    return fold(method) + (f"\t{fold(material or '')}" if kind == "condition" else "")


def stated_unit(settings: Settings, method: str, material: str | None, kind: str) -> str | None:
    if kind == "condition":
        return settings.for_lot(method, material, None, kind).unit
    return "%" if kind == "recovery" else settings.unit_of(method)


def _named_as_recoveries(rows: pl.DataFrame, settings: Settings, known: Mapping[tuple[str, str], str]) -> pl.DataFrame:
    """A unit such as "% recovery" says that a row is one; unless that is what its method measures."""
    units = [unit for unit in rows["unit"].unique() if is_percent_recovery(unit)]
    if not units:
        return rows
    says_so = pl.col("unit").is_in(units)
    seen = set(rows.filter(~says_so, pl.col("kind") != "condition")["method"].unique())

    def measures_otherwise(method: str) -> bool:
        unit = settings.unit_of(method) or known.get(("unit", fold(method)))
        return not is_percent_recovery(unit) if unit else method in seen

    methods = [method for method in rows["method"].drop_nulls().unique() if measures_otherwise(method)]
    of_a_control = (pl.col("kind") == "control") & pl.col("method").is_in(methods)
    recovered = (says_so & (pl.col("kind").is_in(RECOVERIES) | of_a_control)).fill_null(False)
    return rows.with_columns(
        kind=pl.when(recovered).then(pl.lit("recovery", NAME)).otherwise("kind"),
        unit=pl.when(recovered).then(pl.lit("%", NAME)).otherwise("unit"),
    )


def _reported_in_percent(rows: pl.DataFrame, settings: Settings, known: Mapping[tuple[str, str], str]) -> pl.DataFrame:
    """A spike or a spiked control in %, of a method that is not, is a recovery."""
    in_percent = pl.col("unit").eq_missing("%") & pl.col("kind").is_in(["control", "spike"])
    others = rows.filter(pl.col("unit") != "%", pl.col("kind") != "condition").select("method", "unit").unique()
    seen = dict(others.rows())
    found = []
    for method, material, kind in rows.filter(in_percent).select("method", "material", "kind").unique().rows():
        unit = method and (settings.unit_of(method) or known.get(("unit", fold(method))) or seen.get(method))
        spiked = kind == "spike" or names_a_spike(material)
        coded = material in CODES and unit and not conversion("%", unit)
        if (unit and unit != "%" and (spiked or coded)) or (kind == "spike" and not unit):
            found.append((method, material, kind, True))
    if not found:
        return rows
    key = ["method", "material", "kind"]
    recoveries = pl.DataFrame(found, schema=dict.fromkeys(key, NAME) | {"recovered": pl.Boolean}, orient="row")
    rows = rows.join(recoveries, on=key, how="left", nulls_equal=True, maintain_order="left")
    recovered = in_percent & pl.col("recovered").is_not_null()
    return rows.with_columns(kind=pl.when(recovered).then(pl.lit("recovery", NAME)).otherwise("kind")).drop("recovered")


def unify(
    rows: pl.DataFrame, settings: Settings, known: Mapping[tuple[str, str], str], earlier: pl.DataFrame | None = None
) -> tuple[pl.DataFrame, Spellings]:
    """Respell and convert `rows`, adding `method_unit`, `lowest` and `highest`. Also gives what was first seen.

    `earlier` are the controls that were on record when a new lot began, on their day.
    """
    speller = _Speller(known)
    sections = {"method": settings.method, "instrument": settings.equipment, "operator": settings.operator}
    stated = {role: _stated(section) for role, section in sections.items()}
    roles = ("method", "material", "instrument", "operator")
    rows = rows.with_columns(speller.respell(rows, role, stated.get(role, {})) for role in roles)
    rows = in_dated_lots(rows, settings)
    rows = rows.with_columns(speller.respell(rows, "lot", {}))

    if 0 < rows["unit"].null_count() < rows.height:
        # A blank among rows of one unit is in that unit, even when the method's is another.
        unit = pl.col("unit")
        alike = [name for name in ("job", "method", "material", "kind") if name in rows.columns]
        one_unit = (unit.drop_nulls().n_unique() == 1) & (unit.count() >= unit.null_count())
        rows = rows.with_columns(unit.fill_null(pl.when(one_unit).then(unit.drop_nulls().first()).over(alike)))

    rows = _reported_in_percent(_named_as_recoveries(rows, settings, known), settings, known)
    keys = ["method", "material", "lot", "kind", "unit"]
    groups = rows.drop_nulls("method").group_by(keys).len().sort("len", *keys, descending=[True, *[False] * len(keys)])
    materials = {method: _stated(settings.for_method(method).material) for method in groups["method"].unique()}
    plan = []
    for method, written, lot, kind, unit, _ in groups.iter_rows():
        material = materials[method].get(fold(written), written) if written else None
        wanted = stated_unit(settings, method, material, kind) or speller.first_seen(
            "unit", _unit_key(method, material, kind), unit
        )
        factor, offset = (conversion(unit, wanted) if unit and wanted else None) or (None, None)
        plausible = settings.for_lot(method, material, lot, kind_by_name(kind, material)).plausible
        plan.append((method, written, lot, kind, unit, material, wanted, factor, offset, *(plausible or (None, None))))
    schema = dict.fromkeys([*keys, "spelled", "method_unit"], NAME) | dict.fromkeys(
        ["factor", "offset", "lowest", "highest"], pl.Float64
    )
    table = pl.DataFrame(plan, schema=schema, orient="row")
    rows = rows.join(table, on=keys, how="left", nulls_equal=True, maintain_order="left")
    if table.select(((pl.col("factor") != 1) | (pl.col("offset") != 0)).any()).item():
        rows = rows.with_columns(
            *(_converted(name, pl.col("offset")) for name in ("value", "reference")),
            *(_converted(name, pl.lit(0)) for name in ("reference_u", "reference_sd", "added", "unspiked")),
        )
    unit = pl.when(pl.col("factor").is_null()).then("unit").otherwise("method_unit")
    rows = rows.with_columns(material="spelled", unit=unit).drop("spelled", "factor", "offset")
    return kept_in_old_lots(rows, earlier), speller.learned


def _converted(name: str, offset: pl.Expr) -> pl.Expr:
    differs = (pl.col("factor") != 1) | (pl.col("offset") != 0)
    # Rounding drops binary dust, so that 10400 µg/L is the same result as 10.4 mg/L, and 32 °F is 0 °C.
    converted = pl.col(name) * pl.col("factor") + offset
    converted = pl.when(offset != 0).then(converted.round(10)).otherwise(converted).round_sig_figs(13)
    return pl.when(differs).then(converted).otherwise(name).alias(name)


def in_other_units(results: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """Those stored under a unit that the settings have since changed, and whose file could not be read again."""
    stored = results.select("method", "material", "kind", "unit").unique().drop_nulls("unit")
    wanted = [stated_unit(settings, method, material, kind) for method, material, kind, _ in stored.rows()]
    differs = [bool(new) and not same_unit(old, new or "") for old, new in zip(stored["unit"], wanted, strict=True)]
    return stored.filter(pl.Series(differs, dtype=pl.Boolean))
