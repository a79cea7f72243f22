"""From results to judged points, with what later steps derive from them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import polars as pl

from ...lab.kinds import CHARTED
from ...lab.settings import Settings
from ..expressions import end_of
from ..recorded import Recorded
from ..series.arranged import Arranged
from ..series.batch_controls import as_charted, usual_bounds, with_bounds
from ..series.blanks import blanks_among
from ..series.catalogue import catalogue, with_blank_bounds
from ..series.in_use import series_spans
from ..series.means import set_means
from ..series.points import newly_failed, number_groups, number_points, usual_sizes
from ..series.runs import USABLE, number_runs, of_kind
from ..series.samples import sample_means
from ..series.sequence import with_rejected, with_sequence
from .censored import censored_failures, clean_blanks
from .earlier_settings import Earlier, boundaries, earlier_settings, judged_as_then, newest_shown
from .limits import Limits, SettingsChange, fixed_sizes, histories, settle_limits, with_limits
from .signals import judge
from .staleness import control_days, vouching
from .tables import VERDICT, BrokenRules, JudgedPoints

c = pl.col


@dataclass(frozen=True)
class Charts(Arranged):
    limits: Limits
    points: JudgedPoints
    signals: BrokenRules
    earlier: list[Earlier]

    @cached_property
    def censored_failures(self) -> pl.DataFrame:
        failed = censored_failures(self.rows, self.catalogue, self.limits)
        for earlier in self.earlier:
            then = c("set_id").is_in(earlier.sets.implode())
            shown = censored_failures(self.rows, earlier.catalogue, self.limits).filter(then)
            failed = pl.concat([failed.filter(~then), shown]).sort("set_id")
        return failed

    @cached_property
    def clean_blanks(self) -> pl.DataFrame:
        return clean_blanks(self.rows, self.catalogue)

    @cached_property
    def rejected(self) -> pl.DataFrame:
        return self.rows.drop_nulls("rejection").unique("set_id", keep="first", maintain_order=True)

    @cached_property
    def verdicts(self) -> pl.DataFrame:
        """Those of the points, of censored controls that have failed, and of censored blanks that have passed."""
        columns = ["series_id", "method_id", "set_id", "run_id", "date", "verdict"]
        failed = self.censored_failures.with_columns(verdict=pl.lit("out_of_control", VERDICT))
        clean = self.clean_blanks.with_columns(verdict=pl.lit("in_control", VERDICT))
        return pl.concat(frame.select(columns) for frame in (self.points, failed, clean))

    @cached_property
    def spans(self) -> pl.DataFrame:
        measured = [frame.select("series_id", "date") for frame in (self.verdicts, self.rejected)]
        return series_spans(pl.concat(measured), self.catalogue)

    @cached_property
    def vouching(self) -> pl.DataFrame:
        return vouching(self.verdicts, self.blanks, self.catalogue)

    @cached_property
    def control_days(self) -> pl.DataFrame:
        return control_days(self.vouching)

    @cached_property
    def newly_failed(self) -> pl.DataFrame:
        censored = self.rows.join(self.censored_failures, on="set_id", how="semi").with_columns(n=pl.lit(0, pl.Int64))
        failed = [
            frame.select("series_id", "set_id", "n", "usual_size")
            for frame in (self.points.filter(verdict="out_of_control"), censored)
        ]
        return newly_failed(self.rows, pl.concat(failed).sort("set_id"))


def arrange(
    results: pl.DataFrame,
    settings: Settings,
    as_of: date,
    recorded: Recorded | None = None,
    methods: Iterable[str] = (),
) -> Arranged:
    """Series, runs and points, of the size that their recorded limits were made for.

    `methods` are listed even if they have no results.
    """
    recorded = recorded or Recorded()
    end = end_of(as_of)
    results, paired = as_charted(with_rejected(with_sequence(results), recorded.rejected).filter(c("date") < end))
    results, known = catalogue(results, settings, methods)
    rows = number_groups(number_runs(results, known), known)
    known = with_blank_bounds(known, usual_bounds(of_kind(rows, known, "blank")))

    fixed = fixed_sizes(rows, histories(recorded.limits, known, end), looking_back=recorded.looks_back(as_of))
    sizes = usual_sizes(rows, known, fixed)
    rows = number_points(rows, sizes, recorded.failed_points)
    usable = rows.filter(USABLE)
    means = set_means(usable, known)
    return Arranged(
        catalogue=known,
        rows=rows,
        usable=usable,
        means=means,
        sizes=sizes,
        fixed_sizes=fixed,
        paired=paired,
        blanks=blanks_among(of_kind(means, known, "control"), known),
        samples=sample_means(rows, known),
        settings=settings,
        as_of=as_of,
        recorded=recorded,
    )


def _limits(arranged: Arranged, change: SettingsChange) -> Limits:
    known, recorded = arranged.catalogue, arranged.recorded
    series = known.series.join(arranged.sizes, on="series_id", how="left", maintain_order="left")
    series = series.join(arranged.fixed_sizes, on="series_id", how="left", maintain_order="left")
    versions = histories(recorded.limits, known, end_of(arranged.as_of))
    first_id = None if recorded.looks_back(arranged.as_of) else recorded.next_limit_id
    return settle_limits(of_kind(arranged.usable, known, *CHARTED, "duplicate"), series, versions, first_id, change)


def chart(arranged: Arranged) -> Charts:
    """Each point with its limits, and the rules that it breaks."""
    known, rows, shown = arranged.catalogue, arranged.rows, arranged.recorded.shown
    newest = newest_shown(rows, shown)
    limits = _limits(arranged, SettingsChange(shown.changed_by, boundaries(newest)))
    plotted = with_bounds(of_kind(arranged.means, known, *CHARTED, "duplicate"), of_kind(rows, known, "duplicate"))
    limited = with_limits(plotted, rows, limits)
    points, signals = judge(limited, known)
    earlier = list(earlier_settings(rows, newest, shown, known, arranged.settings))
    for one in earlier:
        points, signals = judged_as_then(one, limited, arranged.usable, points, signals)
    return Charts(**vars(arranged), limits=limits, points=points, signals=signals, earlier=earlier)
