from datetime import date, datetime

import polars as pl
import pytest

from guardband.lab.settings import Alerts
from guardband.transforms.alerts.causes import as_causes
from guardband.transforms.alerts.life_cycle import Alert, News, next_step
from guardband.transforms.alerts.planning import Remembered, plan_alerts

DAY = datetime(2024, 3, 1)
GRAVE, MILD = News("action", "new"), News("warning", "new")


@pytest.mark.parametrize(
    ("kind", "severity", "gone", "news", "has_cause", "after", "occasions"),
    [
        ("signal", "warning", False, None, True, ("warning", "old", False), []),
        ("signal", "warning", False, GRAVE, True, ("action", "new", False), ["raised"]),
        ("signal", "action", False, GRAVE, True, ("action", "old", False), []),
        ("signal", "action", False, None, False, ("action", "old", True), []),
        ("signal", "action", True, GRAVE, True, ("action", "new", False), ["returned"]),
        ("rejected", "warning", False, MILD, True, ("warning", "new", False), []),
    ],
)
def test_an_open_alerts_next_step(kind, severity, gone, news, has_cause, after, occasions):
    alert, told = next_step(Alert(1, kind, "k", severity, "Cu", DAY, "old", gone), news, has_cause=has_cause)
    assert (alert.severity, alert.message, alert.cause_gone) == after
    assert told == occasions


def causes(*keys, message="words", severity="action"):
    rows = pl.DataFrame({"key": list(keys)}, schema={"key": pl.String})
    facts = {"group": "one", "severity": severity, "date": DAY, "message": message, "watch": "Cu", "until": DAY}
    return as_causes(rows, "signal", **{name: pl.lit(fact) for name, fact in facts.items()})


def night(found, before=None, *, closed=False, watched=("Cu",), level="action", as_of=date(2024, 3, 1)):
    nothing = causes().select("kind", "key", "state", "severity", "date", alert_id=pl.lit(None, pl.Int64))
    still_open = {} if closed or not before else {alert.alert_id: alert for alert in before.opened}
    remembered = Remembered(
        before.causes if before else nothing, still_open, pl.Series(watched, dtype=pl.String), 2 if before else 1
    )
    return plan_alerts(found, ["signal"], remembered, Alerts(level=level), as_of)


def test_a_group_shares_one_alert_and_opens_another_once_that_is_closed():
    first = night(causes("a", "b"))
    assert first.messages == [(1, "opened")]
    assert night(causes("a", "b", "c"), first).causes["alert_id"].to_list() == [1, 1, 1]
    assert night(causes("a", "b"), first, closed=True).opened == []
    assert night(causes("a", "b", "c"), first, closed=True).messages == [(2, "opened")]


def test_other_words_for_a_cause_are_no_news():
    again = night(causes("a", message="other words"), night(causes("a")))
    assert (again.opened, again.updated, again.messages) == ([], [], [])


def test_a_warning_opens_an_alert_only_at_that_level():
    warning = causes("a", severity="warning")
    assert [len(night(warning, level=level).opened) for level in ("action", "warning")] == [0, 1]


def test_an_old_failure_of_a_first_import_is_listed_and_not_alerted():
    first = night(causes("a"), watched=(), as_of=date(2025, 1, 1))
    assert first.opened == []
    assert first.too_old["key"].to_list() == ["a"]
