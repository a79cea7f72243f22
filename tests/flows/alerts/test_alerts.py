from datetime import datetime, timedelta

import polars as pl
import pytest

from guardband.flows.night import evaluating
from guardband.flows.night import sequence as night
from guardband.lab.folder import Lab as Folder
from helpers import TARGET, daily, day

ACK = ("--by", "QM", "--action", "recalibrated")


def to(*addresses, more=""):
    return f"[alerts]\nto = {list(addresses)}\n{more}\n{TARGET}"


def test_an_alert_says_what_broke_and_mail_shows_the_chart(lab, mailbox, receiver):
    lab.settings(to(mailbox.url, receiver.url) + '[operator.Nowak]\ncode = "T3"')
    lab.put("a.csv", daily([10, 10, 14.5], operator="Nowak", material="<b>QC</b>")).put(
        "s.csv", daily([1, 1, 1], kind="sample", sample=["S0", "S1", "S2"])
    ).run()
    (hook,) = receiver.messages
    (mail,) = mailbox.messages
    for words in (
        "Cu",
        "14.5",
        "action limits 7 to 13",
        "1_3s",
        "operator T3",
        "2024-01-03",
        "at stake: S1, S2.",
    ):
        assert words in hook["message"]
    html = mail.get_body(["html"]).get_content()
    assert "&lt;b&gt;QC" in html
    assert "Nowak" not in html + hook["message"]
    (picture,) = (part for part in mail.walk() if part.get_content_type() == "image/png")
    assert f"cid:{picture['Content-ID'].strip('<>')}" in html
    assert picture.get_content().startswith(b"\x89PNG")


def test_a_receiver_that_is_down_gets_it_once_when_it_is_up_and_holds_back_no_other(lab, receiver, mailbox):
    receiver.status = 503
    lab.settings(to(receiver.url, mailbox.url)).put("a.csv", daily([14]))
    assert len(lab.run()["undelivered"]) == 1
    assert len(mailbox.messages) == 1
    assert lab.column("alerts", "delivered") == [False]
    receiver.status = 200
    lab.run()
    lab.run()
    assert len(receiver.messages) == 1
    assert len(mailbox.messages) == 1
    assert lab.column("alerts", "delivered") == [True]


def test_an_excursion_is_one_alert_until_it_ends_or_is_closed(lab, receiver):
    lab.settings(to(receiver.url))
    for values, count in (([10, 14], 1), ([10, 14, 15, 14], 1), ([10, 14, 15, 14, 10, 10, 6], 2)):
        lab.put("a.csv", daily(values)).run()
        assert len(lab.table("alerts")) == len(receiver.messages) == count
    lab.do("run", "--direct", "--strict", status=3)
    lab.do("ack", 1, *ACK, "--cause", "lamp")
    lab.do("ack", 2, *ACK)
    assert "already closed by QM" in lab.do("ack", 2, *ACK, status=2).err
    lab.do("run", "--direct", "--strict")
    lab.put("a.csv", daily([*values, 5])).run()
    assert lab.column("alerts", "state") == ["closed", "closed", "open"]


def test_old_signals_are_history_only_on_the_first_import(lab):
    lab.settings(TARGET).put("a.csv", daily([14] + [10] * 50 + [6, 10])).run(day(60))
    assert lab.column("alerts", "date") == [str(day(51))]
    lab.put("late.csv", daily([5], first=-20)).put("zn.csv", daily([14, 10], method="Zn")).run(day(60))
    assert lab.column("alerts", "date") == [str(day(51)), str(day(-20))]


def test_a_correction_that_removes_the_cause_leaves_the_alert_open(lab):
    lab.settings(TARGET).put("a.csv", daily([10, 14])).run()
    lab.run(day(0))
    assert lab.column("alerts", "cause_gone") == [False]
    lab.put("a.csv", daily([10, 10.4])).run()
    (alert,) = lab.table("alerts")
    assert alert["state"] == "open"
    assert alert["cause_gone"] is True
    assert "no longer in the data" in alert["message"]


def test_a_warning_alert_is_raised_when_it_turns_into_an_action(lab, receiver):
    lab.settings(to(receiver.url, more='level = "warning"')).put("a.csv", daily([12.5])).run()
    lab.put("a.csv", daily([12.5, 14])).run()
    assert lab.column("alerts", "severity") == ["action"]
    assert "Now an action" in receiver.messages[1]["message"]


@pytest.mark.parametrize(
    ("keys", "kinds"),
    [
        ("", {"overdue", "proficiency", "refused"}),
        ('level = "warning"', {"overdue", "proficiency", "refused", "rejected", "operator"}),
        ('severity = { operator = "action", refused = "warning" }', {"overdue", "proficiency", "operator"}),
    ],
)
def test_each_kind_opens_at_its_level_in_one_digest(lab, receiver, keys, kinds):
    lab.settings(f'[alerts]\nto = "{receiver.url}"\n{keys}\n[method.Cu]\ndue = "1mo"').put("bad.csv", "?")
    lab.put("a.csv", daily([10, 12, 10.1, 12.1, 9.9, 11.9, "n/a"], operator=list("ABABABA")))
    lab.put("pt.csv", daily([16], kind="pt", reference=10, reference_sd=2)).run()
    lab.run()
    assert set(lab.column("alerts", "kind")) == kinds
    assert len(receiver.messages) == 1


def test_stopped_exports_and_a_reminder(lab, receiver, later):
    lab.settings(to(receiver.url, more='expect_every = "3d"\nremind_after = "5d"')).put("a.csv", daily([10])).run()
    for days, count in ((3, 0), (4, 1), (8, 1), (9, 2), (10, 2)):
        later(days)
        lab.run()
        assert len(receiver.messages) == count
    assert "stopped arriving" in receiver.messages[0]["message"]
    assert "Reminder" in receiver.messages[1]["message"]


def test_exports_that_came_daily_are_missed_with_no_setting(lab, later):
    for days in range(5):
        later(days)
        lab.put(f"{days}.csv", daily([10], first=days)).run()
    later(12)
    assert [alert["kind"] for alert in lab.run()["alerts"]] == ["stopped"]


@pytest.mark.in_full
def test_a_run_that_fails_is_alerted_even_when_the_settings_are_broken(lab, receiver):
    good = to(receiver.url, more=f'heartbeat = "http://127.0.0.1:{receiver.server_port}/beat"')
    lab.settings(good).put("a.csv", daily([10])).run()
    for _ in "12":
        lab.settings(good + "oops = ").do("run", "--direct", status=2)
    assert len(receiver.messages) == 1
    assert receiver.beats == 1
    assert "The nightly run failed: lab.toml" in receiver.messages[0]["message"]
    assert "FAILED" in lab.do("status").out
    assert "The last run failed" in (lab.root / "reports" / "index.html").read_text(encoding="utf-8")
    lab.settings(good).run()
    assert lab.column("alerts", "cause_gone") == [True]
    assert receiver.beats == 2


def test_a_damaged_record_is_alerted_without_the_outbox(lab, receiver):
    (lab.settings(to(receiver.url)).root / "lab.duckdb").write_bytes(b"x" * 20_000)
    assert "guardband restore" in lab.do("run", "--direct", status=1).err
    assert len(receiver.messages) == 1


@pytest.mark.in_full
def test_secrets_stay_in_the_settings(lab, receiver, free_port, monkeypatch):
    monkeypatch.setenv("QC_URL", receiver.url.replace("://", "://user:hunter2@"))
    lab.settings(
        to(
            "env:QC_URL",
            f"json://user:hunter2@127.0.0.1:{free_port()}/hunter2",
            "hunter2",
            more=f'heartbeat = "http://127.0.0.1:{free_port()}/hunter2"',
        )
    )
    printed = [
        lab.put("a.csv", daily([14])).do("run", "--direct"),
        lab.do("test-alert", status=1),
        lab.do("export", "audit"),
    ]
    assert "Sent to destination 1 (env:QC_URL)" in printed[1].out
    assert len(receiver.messages) == 2
    assert not any("hunter2" in one.out + one.err for one in printed)
    assert [path.name for path in lab.root.rglob("*") if path.is_file() and b"hunter2" in path.read_bytes()] == [
        "lab.toml"
    ]


def test_a_closed_point_is_news_again_only_with_a_further_failing_result(lab):
    lab.settings(TARGET).put("a.csv", daily([15], operator="JK")).run()
    lab.do("ack", 1, *ACK)
    assert lab.settings(TARGET + '[operator.Jan]\naliases = "JK"').run()["alerts"] == []
    assert len(lab.put("b.csv", daily([25], operator="JK")).run()["alerts"]) == 1


def test_a_dead_recipient_repeats_nobody_elses_mail(lab, mailbox):
    lab.settings(to(mailbox.url + ",gone@example.org")).put("a.csv", daily([14])).run()
    assert "recipient 2" in lab.run()["undelivered"][0]
    assert len(mailbox.messages) == 1


def test_a_failure_is_told_with_its_current_reason_and_again_only_if_it_recurs(lab, receiver):
    good = to(receiver.url)
    lab.settings(good).run()
    for mistake in (good.replace("[alerts]", " [alerts]\nlevel = warning"), good + 'window = "zz"'):
        lab.settings(mistake).do("report", "--direct", status=2)
    assert len(receiver.messages) == 1
    assert '"zz"' in lab.column("alerts", "message")[0]
    lab.settings(good).do("ack", 1, *ACK)
    assert lab.run()["alerts"] == []
    lab.settings(mistake).do("report", "--direct", status=2)
    assert len(receiver.messages) == 2


def test_a_lab_that_stays_held_and_a_panic_are_failed_runs(lab, receiver, monkeypatch):
    lab.settings(to(receiver.url)).run()
    monkeypatch.setenv("GUARDBAND_WAIT_SECONDS", "0.1")
    with Folder(lab.root).held("backup"):
        lab.do("run", "--direct", status=1)
    lab.do("ack", 1, *ACK)

    def panic(*_):
        raise pl.exceptions.PanicException("out of bounds")

    monkeypatch.setattr(evaluating, "evaluate", panic)
    with pytest.raises(pl.exceptions.PanicException):
        night.night(lab.put("a.csv", daily([10])).root, None, night.Steps())
    assert ["held by" in receiver.messages[0]["message"], "out of bounds" in receiver.messages[1]["message"]] == [
        True,
        True,
    ]


def test_one_source_that_stops_is_one_alert(lab, later):
    lab.settings('[alerts]\nexpect_every = "3d"\n[[source]]\nfiles = "a*"\nexpect_every = "3d"').put(
        "a.csv", daily([10])
    ).run()
    later(4)
    assert len(lab.run()["alerts"]) == 1


def test_a_row_dated_ahead_is_taken_when_its_day_comes(lab, later):
    lab.put("a.csv", f"date,method,value\n{datetime.now().date() + timedelta(days=2)},Cu,1").run()
    assert lab.values() == []
    later(3)
    lab.run()
    assert lab.values() == [1]
    assert lab.table("rejected") == []


def test_samples_with_no_recent_control_are_one_alert_that_names_each_as_it_comes(lab):
    lab.settings(TARGET).put("a.csv", daily([10] * 10))
    for count in (1, 3):
        lab.put("s.csv", daily([1] * count, first=40, kind="sample", sample=["S1", "S2", "S3"])).run(day(40 + count))
    (alert,) = lab.table("alerts")
    assert (alert["kind"], alert["severity"]) == ("uncontrolled", "action")
    assert alert["message"].endswith("S1, S2, S3.")
    assert "no recent control  2024-01-10" in lab.do("status").out


@pytest.mark.parametrize("lost", ["99,mg/L", "10,kg"])
def test_a_rejected_control_leaves_its_method_not_judged_and_its_samples_at_stake(lab, lost):
    lab.settings(TARGET + "plausible = [0, 50]\nspecification = { upper = 5, u = 1 }")
    lab.put("s.csv", daily([1] * 4, kind="sample", sample=list("ABCD")))
    outcome = lab.put("a.csv", daily([10, 10], unit="mg/L") + f"{day(2)},Cu,{lost}").run(day(3))
    assert [(a["kind"], a["severity"], a["message"][-8:]) for a in outcome["alerts"]] == [
        ("rejected", "action", "B, C, D.")
    ]
    assert outcome["methods"][0]["state"] == "not_judged"
    rolled_on = lab.put("a.csv", daily([10], first=3, unit="mg/L")).run(day(3))
    assert rolled_on["methods"][0]["state"] == "in_control"
    assert lab.column("decisions", "sample", out_of_control=True) == ["B", "C", "D"]  # D awaits its release
    assert lab.column("holds", "cause_gone") == [False, False, True]


def test_mending_a_rejected_control_removes_the_cause(lab):
    lab.settings(TARGET + "plausible = [0, 50]").put("a.csv", daily([10, 101])).run(day(1))
    assert lab.put("a.csv", daily([10, 10.1])).run(day(1))["methods"][0]["state"] == "in_control"
    assert lab.column("alerts", "cause_gone") == [True]


def test_old_failures_mark_their_samples_and_are_listed_once(lab):
    lab.settings(TARGET + "specification = { upper = 5, u = 1 }").put("a.csv", daily([10, 14] + [10] * 50))
    outcome = lab.put("s.csv", daily([1], first=1, kind="sample", sample="S")).run(day(51))
    assert outcome["alerts"] == []
    assert lab.column("decisions", "out_of_control") == [True]
    assert "1 sample was at stake" in outcome["remarks"][0]
    assert lab.run(day(52))["remarks"] == []
