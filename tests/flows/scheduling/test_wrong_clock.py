"""A night under a clock that is a year ahead, after which the clock is put right."""

from datetime import UTC, date, datetime, timedelta

from guardband.flows.month.sequence import issue_months
from guardband.flows.night.sequence import night
from guardband.flows.steps import Steps
from guardband.lab.settings import parse_settings
from helpers import START, TARGET, daily

UTC_LAB = 'lab.timezone = "UTC"\n'


def in_days(days):
    return datetime.now(UTC) + timedelta(days=days)


def export(values, first_day: date):
    return daily(values, first=(first_day - START).days)


def test_the_scheduled_nights_after_it_are_not_skipped(lab, later):
    lab.settings(UTC_LAB + TARGET).put("a.csv", export([10], in_days(-1).date())).run()
    later(365)
    night(lab.root, None, Steps(), in_days(365))
    later(1)
    outcome = night(lab.put("b.csv", export([14], in_days(0).date())).root, None, Steps(), in_days(1))
    assert [alert["kind"] for alert in outcome["alerts"]] == ["signal"]
    assert any("has not come yet" in remark for remark in outcome["remarks"])
    later(365.01)  # nor is the night that truly has that date
    assert night(lab.root, None, Steps(), in_days(364.99))["remarks"] == []


def test_no_month_is_issued_after_that_of_the_newest_result_and_that_one_again_when_it_has_ended(lab, later):
    today = in_days(0).date()
    lab.settings(UTC_LAB + TARGET).put("a.csv", export([10], today)).run()
    later(365)
    assert [one["number"] for one in issue_months(lab.root, None, Steps(), in_days(365))] == [f"{today:%Y-%m}"]
    days_left = ((today.replace(day=1) + timedelta(days=32)).replace(day=2) - today).days
    later(days_left)
    lab.put("b.csv", export([10.5], today))
    issued = issue_months(lab.root, None, Steps(), in_days(days_left))
    assert [(one["number"], one["issued"]) for one in issued] == [(f"{today:%Y-%m}-r1", True)]


def test_reminders_and_the_watch_on_exports_go_on(lab, later, receiver):
    lab.settings(f'{UTC_LAB}alerts = {{ to = "{receiver.url}", expect_every = "20d" }}\n{TARGET}')
    lab.put("a.csv", export([14], in_days(-1).date())).run()
    later(365)
    lab.put("b.csv", export([10], in_days(0).date())).run()
    later(8)
    lab.run()
    assert len(receiver.messages) == 3 and "Reminder" in receiver.messages[-1]["message"]
    later(30)
    assert "stopped" in [alert["kind"] for alert in lab.run()["alerts"]]


def test_serve_keeps_the_schedules_itself_once_the_clock_is_set_back():
    from guardband.flows.scheduling.schedules import OwnSchedules

    own = OwnSchedules(parse_settings('schedule.monthly = "0 6 LW * *"'), datetime(2030, 1, 1))
    assert own.due(datetime(2030, 1, 2, 3)) == []
    assert own.due(datetime(2031, 1, 2, 3)) == ["monthly"]
    own.plan("monthly", datetime(2031, 1, 2, 3))
    assert own.due(datetime(2030, 1, 2, 9)) == []
    assert own.due(datetime(2030, 1, 3, 2)) == ["nightly"]
    assert sorted(own.due(datetime(2030, 1, 31, 6))) == ["monthly", "nightly"]
