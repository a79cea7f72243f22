"""Each scope's uncertainty on every day with results, and now (Nordtest TR 537)."""

from datetime import date

import polars as pl

from ...lab.columns import NAME, message, messages
from ...stats import nordtest
from ..expressions import hypot
from .claims import on_the_stated_basis
from .interval import with_interval
from .other_evidence import LEAST_ROUNDS, other_evidence
from .scopes import of_scope
from .u_rw_and_bias import LEAST_DAYS, Controls, control_evidence
from .windows import distinct_days

BIAS_EVIDENCE = ("materials", "rounds", "recoveries")
LEAST_CONTROL_DAYS = 5
AFTER_ALL = date(3000, 1, 1)
_OTHER_EVIDENCE = ("duplicates", "rounds", "recoveries", "panel")
FIGURES = ["n", "runs", "u_rw", "rms_bias", "u_ref", "u_bias", "u_c", "k", "expanded", "provisional"]
LEVELS = ["lowest_level", "highest_level"]
c = pl.col


def _days(dated: list[pl.DataFrame], scopes: pl.DataFrame) -> pl.DataFrame:
    """Each scope's days with results, and a `last` one after them all."""
    with_results = [frame.select("scope_id", "day") for frame in dated]
    days = distinct_days(pl.concat([*with_results, scopes.select("scope_id", day=pl.lit(AFTER_ALL))]))
    return of_scope(days, scopes, c("window").cast(NAME)).with_columns(last=c("day") == AFTER_ALL)


def _with_duplicates_levels(days: pl.DataFrame, evidence: pl.DataFrame) -> pl.DataFrame:
    """On the relative basis, the duplicates so far widen the range of levels that u(Rw) covers."""
    sets = evidence.filter(source="duplicates").sort("day")
    if sets.is_empty():
        return days
    level = c("value").abs()
    sets = sets.select("scope_id", "day", low=level.cum_min().over("scope_id"), high=level.cum_max().over("scope_id"))
    days = days.join_asof(sets, on="day", by="scope_id", check_sortedness=False)
    low, high = (pl.when(c("s0").is_null()).then(name) for name in ("low", "high"))
    return days.with_columns(
        lowest_level=pl.min_horizontal("lowest_level", low), highest_level=pl.max_horizontal("highest_level", high)
    ).drop("low", "high")


def _own_terms(days: pl.LazyFrame) -> pl.LazyFrame:
    """u(Rw), and u(bias) as the largest that any kind of evidence gives."""
    u_rw = hypot(pl.coalesce("stated_u_rw", "u_controls"), c("duplicates_s_r"))
    # One run on one material has no scatter of its own: the method's stands in.
    scatter = (
        pl.when((c("materials_count") == 1) & ~c("by_result"))
        .then(c("u_rw").fill_null(0) ** 2)
        .otherwise("materials_scatter")
    )
    days = days.with_columns(u_rw=pl.when(u_rw > 0).then(u_rw)).with_columns(
        materials_u_bias=(c("materials_rms") ** 2 + scatter + c("materials_u_ref") ** 2).sqrt(),
        **{f"{kind}_u_bias": (c(f"{kind}_rms") ** 2 + c(f"{kind}_u_ref") ** 2).sqrt() for kind in BIAS_EVIDENCE[1:]},
    )
    days = days.with_columns(u_bias=pl.max_horizontal(f"{kind}_u_bias" for kind in BIAS_EVIDENCE))

    def chosen(figure: str | None) -> pl.Expr:
        return pl.coalesce(
            pl.when(c(f"{kind}_u_bias") == c("u_bias")).then(c(f"{kind}_{figure}") if figure else pl.lit(kind, NAME))
            for kind in BIAS_EVIDENCE
        )

    few_runs = c("stated_u_rw").is_null() & (
        pl.when(c("u_controls").is_null()).then(c("duplicates_count").fill_null(0)).otherwise("runs") < LEAST_DAYS
    )
    few_days = c("stated_u_rw").is_null() & c("u_controls").is_not_null() & (c("control_days") < LEAST_CONTROL_DAYS)
    return days.with_columns(
        since=pl.min_horizontal("first", *(f"{kind}_first" for kind in _OTHER_EVIDENCE)),
        until=pl.max_horizontal("newest", *(f"{kind}_newest" for kind in _OTHER_EVIDENCE)),
        rms_bias=chosen("rms"), u_ref=chosen("u_ref"), bias_from=chosen(None), bias_count=chosen("count"),
        provisional=few_runs | few_days | (chosen("count") < LEAST_ROUNDS).fill_null(False), borrowed=False,
    )  # fmt: skip


def _borrow(days: pl.LazyFrame, loans: pl.DataFrame) -> pl.LazyFrame:
    """u(Rw) and u(bias) as the root mean square of other methods' on the same day."""
    if loans.is_empty():
        return days
    wanted = (
        days.with_row_index("at")
        .select("at", "scope_id", "day", "panel_first", "panel_newest")
        .join(loans.lazy(), on="scope_id")
    )
    lent = days.select("day", "u_rw", "u_bias", "provisional", "since", "until", lender="scope_id")
    found = (
        wanted.sort("day")
        .join_asof(lent, on="day", by="lender", check_sortedness=False)
        .group_by("at")
        .agg(
            *(pl.when(~c(name).has_nulls()).then((c(name) ** 2).mean().sqrt()) for name in ("u_rw", "u_bias")),
            c("provisional").fill_null(True).any(),
            **dict.fromkeys(["rms_bias", "u_ref"], pl.lit(None, pl.Float64)),
            borrowed=pl.lit(True),
            since=pl.min_horizontal("since", "panel_first").min(),
            until=pl.max_horizontal("until", "panel_newest").max(),
        )
    )
    return days.with_row_index("at").update(found, on="at", include_nulls=True, maintain_order="left").drop("at")


def _combined(days: pl.LazyFrame) -> pl.LazyFrame:
    """A rating's % are of its scale's span.

    A rated area's are of the area, with the assessment in points beside them.
    """
    area, grades = c("area"), c("grades")
    assessment = c("panel_s") * pl.when(grades & c("relative")).then(100 / c("span")).otherwise(1)
    tested = pl.when(c("u_rw").is_not_null()).then(hypot(c("u_rw"), c("u_bias"), c("u_components")))
    u_c = pl.when(c("tested").is_not_null()).then(hypot(c("tested"), c("u_assessment")))
    mixed = area & c("relative") & c("panel_s").is_not_null()
    days = days.with_columns(u_assessment=assessment, tested=tested, mixed=mixed).with_columns(u_c=u_c)
    days = days.with_columns(
        u_relative=pl.when("mixed").then("tested").when(c("relative") & ~grades).then("u_c").otherwise(0 * c("u_c")),
        u_absolute=pl.when("mixed")
        .then(c("panel_s") + 0 * c("u_c"))
        .when(~c("relative"))
        .then("u_c")
        .when(grades)
        .then(c("u_c") * c("span") / 100)
        .otherwise(0 * c("u_c")),
    )
    # On the level basis, U is stated at the highest control; s0's share of it does not grow with the level.
    share = 100 * c("s0") / c("highest_level")
    days = days.with_columns(
        u_relative=pl.coalesce((c("u_c") ** 2 - share**2).clip(0).sqrt(), "u_relative"),
        u_absolute=pl.coalesce(c("s0") + 0 * c("u_c"), "u_absolute"),
    )
    # In the table, a rated area's figures are points of area at the panel's mean area.
    to_points = pl.when("mixed").then(c("panel_mean") / 100).otherwise(1)
    return days.with_columns(
        c("u_rw", "u_bias", "rms_bias", "u_ref", "u_components") * to_points,
        u_c=pl.when("mixed").then(((c("u_relative") * to_points) ** 2 + c("u_absolute") ** 2).sqrt()).otherwise("u_c"),
        n=pl.when(c("n") > 0)
        .then("n")
        .otherwise(
            pl.sum_horizontal(
                c("duplicates_count") + c("duplicates_dof").cast(pl.Int64),
                "rounds_count",
                "recoveries_count",
                "panel_count",
            )
        ),
    ).with_columns(expanded=c("k") * c("u_c"))


def _least_u(terms: pl.LazyFrame, samples: pl.DataFrame, scopes: pl.DataFrame) -> pl.DataFrame:
    """The lower end of U's interval, on the days whose samples are decided by a claimed U."""
    claiming = samples.join(scopes.drop_nulls("claimed_expanded"), on="scope_id", how="semi")
    if claiming.is_empty():
        return claiming.select("scope_id", date="day", least_u=pl.lit(None, pl.Float64)).clear()
    days = terms.join(claiming.lazy(), on=["scope_id", "day"], how="semi").collect(engine="in-memory")
    return with_interval(days).select("scope_id", date="day", least_u="expanded_low")


def roll_uncertainty(
    controls: Controls,
    evidence: pl.DataFrame,
    loans: pl.DataFrame,
    scopes: pl.DataFrame,
    samples: pl.DataFrame,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The figures of each day with evidence or `samples`; every term after the newest result; and each material's."""
    days = _days([controls.runs, evidence, samples], scopes)
    days, materials = control_evidence(controls, days, scopes)
    days = of_scope(
        _with_duplicates_levels(days.with_columns(other_evidence(evidence, days)), evidence), scopes,
        "stated_u_rw", "u_components", "k", "span", "relative", "by_level",
        by_result=c("bias") == "rms", area=c("scale").eq_missing("area"), grades=c("scale").eq_missing("grades"),
    )  # fmt: skip
    # Lazy, so that the many terms are held only for the last day.
    terms = _combined(_borrow(_own_terms(days.lazy()), loans))
    latest = terms.filter("last").drop("window").collect(engine="in-memory")
    basis = pl.when(c("relative") & ~c("mixed")).then(pl.lit("relative", NAME)).otherwise(pl.lit("absolute", NAME))
    basis = pl.when("by_level").then(pl.lit("level", NAME)).otherwise(basis)
    figures = terms.select("last", "scope_id", *FIGURES, "u_relative", "u_absolute", *LEVELS, basis=basis, date="day")
    figures = figures.collect(engine="in-memory").filter(~c("last")).drop("last")
    least = _least_u(terms, samples, scopes)
    return figures.join(least, on=["scope_id", "date"], how="left", maintain_order="left"), latest, materials


def as_stated(latest: pl.DataFrame, scopes: pl.DataFrame) -> pl.DataFrame:
    """Each scope's newest terms with its settings, U's interval, and what U does not cover."""
    settings = scopes.select("scope_id", pl.exclude(latest.columns))
    return (
        with_interval(settings.join(latest, on="scope_id", maintain_order="left"))
        .with_columns(
            basis=pl.when("mixed").then(pl.lit("absolute")).otherwise("basis"),
            route=pl.when(c("scale").is_null()).then(pl.lit("nordtest")).otherwise(pl.lit("rating")),
            expanded_interlaboratory=c("k") * c("reproducibility_limit") / nordtest.LIMIT_PER_SD,
            reason=_reason(),
        )
        .with_columns(on_the_stated_basis("panel_mean"))
    )


def _reason() -> pl.Expr:
    """Why there is no U, or what the U does not cover."""
    missing = c("expanded").is_null()
    rated = c("scale").is_not_null()
    estimated = c("stated_u_rw").is_null() & ~c("borrowed")
    why_missing = {
        "u.lender_has_none": c("borrowed"),
        "u.none": c("near_zero"),
        "u.no_spread": (c("u_controls") == 0) | (c("duplicates_s_r") == 0),
        "u.no_exposure": (c("precision") == "per_exposure") & (c("n") > 1),
        "u.no_reproducibility": rated,
        "u.too_few": pl.lit(True),
    }
    return messages(
        pl.when(missing).then(pl.coalesce(pl.when(holds).then(message(code)) for code, holds in why_missing.items())),
        pl.when("near_zero").then(message("u.near_zero")),
        pl.when(~missing, c("u_bias").is_null()).then(message("u.no_bias")),
        pl.when(~missing, estimated, c("u_controls").is_null()).then(message("u.duplicates_alone")),
        pl.when(~missing, rated, c("panel_s").is_null()).then(message("u.no_panel")),
        pl.when(~missing, "mixed").then(message("u.at_mean_area", "panel_mean")),
    )
