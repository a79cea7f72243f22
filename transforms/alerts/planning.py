"""Which causes are news, which alert each belongs to, and what the record should remember of them."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime, time

import polars as pl

from ...lab.names import fold
from ...lab.settings import Alerts
from ..expressions import end_of
from ..findings.of_the_day import NOTICE
from .life_cycle import Alert, News, next_step
from .tables import Causes

c = pl.col
CAUSE_KEY = ["kind", "key"]
# These happen once, on their date. Other causes last, and are alerted whenever the level takes them in.
_EVENTS = ["signal", "proficiency", "uncontrolled"]
_ONCE = ["claim", "expired"]  # for each approved U or lot, however often their cause goes and returns


@dataclass(frozen=True)
class Remembered:
    causes: pl.DataFrame  # kind, key, state, severity, date, alert_id
    open_alerts: dict[int, Alert]
    watched: pl.Series
    next_id: int


@dataclass(frozen=True)
class AlertChanges:
    causes: pl.DataFrame  # all that the record should now remember, of the kinds looked at
    too_old: pl.DataFrame  # actions that come to light, but open no alert
    opened: list[Alert] = field(default_factory=list)
    updated: list[Alert] = field(default_factory=list)
    messages: list[tuple[int, str]] = field(default_factory=list)  # the alert, and why people hear of it


def _with_news(causes: Causes, remembered: Remembered, settings: Alerts, as_of: date) -> pl.DataFrame:
    """Adds each cause's `alert_id` so far, and whether it is `news` or `too_old`. `natural` is its own severity."""
    before = remembered.causes.select(*CAUSE_KEY, "alert_id", was="severity", old_state="state")
    causes = causes.unique(CAUSE_KEY, keep="first", maintain_order=True)
    causes = causes.join(before, on=CAUSE_KEY, how="left", maintain_order="left").with_columns(
        natural="severity",
        severity=c("kind").replace_strict(settings.severity, default=c("severity"))
        if settings.severity
        else "severity",
    )
    graver = (c("was") == "warning") & (c("natural") == "action")
    changed = c("alert_id").is_not_null() & c("state").ne_missing(c("old_state"))
    new = (c("was").is_null() | graver | changed).fill_null(False)
    recent = c("goes_on").fill_null(False) | (c("until") >= datetime.combine(as_of, time()) - NOTICE)
    history = c("watch").is_not_null() & ~c("watch").is_in(remembered.watched.implode()) & ~recent
    is_action = c("severity") == "action"
    # Any poor round needs a follow-up, and the closure of its alert is that.
    needs_closing = (c("kind") == "proficiency") & ("proficiency" not in settings.severity)
    return causes.with_columns(
        news=new & ~history & (is_action | needs_closing | (settings.level == "warning")),
        too_old=new & history & is_action,
    )


def _assigned(
    causes: pl.DataFrame, alerts: dict[int, Alert], next_id: int
) -> tuple[pl.DataFrame, list[Alert], dict[int, News]]:
    """Each group's news joins the open alert of that group, or opens one. Gives the causes with their `alert_id`."""
    is_open = c("alert_id").is_in(pl.Series(list(alerts), dtype=pl.Int64).implode())
    news = causes.with_columns(joined=pl.when(is_open).then("alert_id").max().over("kind", "group")).filter("news")
    gravest = news.sort("severity", "date", maintain_order=True).unique(
        ["kind", "group"], keep="first", maintain_order=True
    )
    by_group = {(alert.kind, alert.key): alert.alert_id for alert in alerts.values()}
    opened = []
    joining = {}
    links = []
    for cause in gravest.sort("date", "kind", "key").iter_rows(named=True):
        group = cause["kind"], cause["group"]
        if alert_id := cause["joined"] or by_group.get(group):
            joining[alert_id] = News(cause["severity"], cause["message"])
        else:
            alert_id = next_id + len(opened)
            opened.append(Alert(alert_id, *group, cause["severity"], cause["method"], cause["date"], cause["message"]))
        links.append((*group, alert_id))
    linked = pl.DataFrame(links, schema={"kind": pl.String, "group": pl.String, "link": pl.Int64}, orient="row")
    causes = causes.join(linked, on=["kind", "group"], how="left")
    return causes.with_columns(alert_id=pl.when("news").then("link").otherwise("alert_id")), opened, joining


def plan_alerts(
    causes: Causes,
    kinds: list[str],
    remembered: Remembered,
    settings: Alerts,
    as_of: date,
    set_aside: Collection[str] = (),
) -> AlertChanges:
    """`causes` are all that there are of these `kinds`, up to that day; but for the methods that are `set_aside`."""
    alerts = {key: alert for key, alert in remembered.open_alerts.items() if alert.kind in kinds}
    causes, opened, joining = _assigned(_with_news(causes, remembered, settings, as_of), alerts, remembered.next_id)

    # What lies after the day was not looked at. What is gone is forgotten once its alert is closed, so that it can
    # recur.
    unseen = remembered.causes.filter(c("kind").is_in(kinds)).join(causes, on=CAUSE_KEY, how="anti")
    later = (c("date") >= end_of(as_of)) & c("kind").is_in([*_EVENTS, "rejected"])
    if aside := set(map(fold, set_aside)):  # nor were those methods, and only an open alert tells whose a cause is
        of_others = [key for key, alert in alerts.items() if fold(alert.method or "") not in aside]
        is_of_others = c("alert_id").is_in(pl.Series(of_others, dtype=pl.Int64).implode()).fill_null(False)
        later |= c("kind").is_in([*_EVENTS, "operator", "overdue"]) & ~is_of_others
    kept = causes.filter(c("watch").is_not_null() | c("alert_id").is_not_null())
    kept = kept.select(*CAUSE_KEY, "state", c("natural").alias("severity"), "date", "alert_id")
    still_open = c("alert_id").is_in(pl.Series(list(alerts), dtype=pl.Int64).implode())
    changes = AlertChanges(
        pl.concat([kept, unseen.filter(later | still_open | c("kind").is_in(_ONCE)).select(kept.columns)]),
        causes.filter("too_old", ~c("kind").is_in(_ONCE)),
        opened,
        messages=[(alert.alert_id, "opened") for alert in opened],
    )

    gravest = dict(causes.drop_nulls("alert_id").group_by("alert_id").agg(c("severity").min()).rows())
    gravest |= dict.fromkeys(unseen.filter(later)["alert_id"], "action")
    for alert_id, alert in alerts.items():
        # An action of which only warnings are left has lost its cause.
        eased = (alert.severity, gravest.get(alert_id)) == ("action", "warning")
        has_cause = alert_id in gravest and not (
            eased and alert.kind in _EVENTS and alert.kind not in settings.severity
        )
        after, occasions = next_step(alert, joining.get(alert_id), has_cause=has_cause)
        changes.updated.extend([after] if after != alert else [])
        changes.messages.extend((alert_id, occasion) for occasion in occasions)
    return changes
