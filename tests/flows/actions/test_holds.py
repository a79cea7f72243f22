"""Samples at stake stay held until a person releases them."""

import pytest

from helpers import TARGET, daily, day

QM = ("--by", "QM", "--reason", "repeated")
SETTINGS = TARGET + "specification = { upper = 12, u = 0.1 }\n"


def samples(*days, **columns):
    return "date,method,kind,sample,value\n" + "".join(f"{day(n)},Cu,sample,S{n},5\n" for n in days)


def _failed(lab):
    lab.settings(SETTINGS).put("a.csv", daily([9, 10, 10, 14])).put("s.csv", samples(1, 2, 3)).run(day(3))


@pytest.fixture
def failed(built):
    return built(_failed)


def held(lab):
    return lab.column("holds", "sample", state="held")


def marked(lab):
    return lab.column("decisions", "sample", out_of_control=True)


@pytest.mark.in_full
def test_neither_a_closure_nor_an_exclusion_lifts_a_hold_and_later_samples_join_it(failed):
    assert failed.column("alerts", "result_ids") == [[4]]
    assert "still holds 2" in failed.do("ack", 1, "--by", "QM", "--action", "recalibrated").out
    failed.do("exclude", 4, *QM)
    assert failed.put("late.csv", samples(4)).run(day(4))["held_samples"] == 3
    assert held(failed) == marked(failed) == ["S2", "S3", "S4"]
    assert "Held samples: 3" in failed.do("status").out
    assert "Cu: S2, S3, S4." in (failed.root / "reports" / "index.html").read_text(encoding="utf-8")


def test_a_release_changes_the_holds_alone(failed):
    failed.do("limits", "--adopt", "--from", day(0), "--sd", 3, *QM)
    failed.run(day(3))
    assert held(failed) == ["S2", "S3"]
    decisions = failed.table("decisions")
    assert 'The nearest is "S2"' in failed.do("release", 1, "--sample", "S22", *QM, status=2).err
    failed.do("release", 1, "--sample", "s2", *QM)
    assert [(h["state"], h["released_by"], h["reason"]) for h in failed.table("holds")] == [
        ("released", "QM", "repeated"),
        ("held", None, None),
    ]
    failed.do("release", 1, *QM)
    assert "holds no sample" in failed.do("release", 1, *QM, status=2).err
    assert failed.run(day(3))["held_samples"] == 0
    assert failed.table("decisions") == decisions
    assert marked(failed) == ["S2", "S3"]
    assert failed.column("audit", "after", action="release", who="QM") == ["S2", "S3"]


def test_a_corrected_failure_says_so_and_its_samples_await_their_release(failed):
    failed.put("a.csv", daily([9, 10, 10, 10.4])).run(day(3))
    assert "no longer in the data" in failed.column("alerts", "message")[0]
    assert failed.column("holds", "cause_gone", state="held") == [True, True]
    assert marked(failed) == ["S2", "S3"]
    failed.do("release", 1, *QM)
    failed.run(day(3))
    assert marked(failed) == []


def test_a_release_covers_only_the_samples_on_record_while_no_control_is_good(failed):
    failed.do("release", 1, *QM)
    earlier = samples(3).replace("S3", "Late")
    failed.put("late.csv", earlier).put("new.csv", samples(5)).run(day(5))
    assert held(failed) == ["Late", "S5"]
    assert marked(failed) == ["S2", "Late", "S3", "S5"]


def test_it_ends_the_stretch_of_a_lot_once_another_has_taken_over(lab):
    lab.settings(SETTINGS).put("a.csv", daily([10, 10, 14], lot="A")).put("b.csv", daily([10, 10], lot="B"))
    lab.put("s.csv", samples(2)).run(day(2))
    lab.do("release", 1, *QM)
    lab.put("b.csv", daily([10, 10], lot="B") + daily([10], first=5, lot="B").partition("\n")[2])
    lab.put("later.csv", samples(3, 6)).run(day(6))
    assert held(lab) == ["S3"]


def test_several_alerts_are_closed_together_and_a_closure_is_added_to(lab):
    lab.settings(TARGET).put("a.csv", daily([10, 14])).put("b.csv", daily([10, 14], method="Zn")).run(day(1))
    lab.do("ack", 1, 9, "--by", "QM", "--action", "new lamp", status=2)
    assert "--action is empty" in lab.do("ack", 1, "--by", "QM", status=2).err
    assert lab.column("alerts", "state") == ["open", "open"]
    lab.do("ack", 1, 2, "--by", "QM", "--action", "new lamp")
    lab.do("ack", 2, "--by", "Deputy", "--cause", "old standard")
    assert "adds nothing" in lab.do("ack", 2, "--by", "QM", "--action", "new lamp", status=2).err
    assert [(a["closed_by"], a["action"], a["cause"], a["added_by"]) for a in lab.table("alerts")] == [
        ("QM", "new lamp", None, None),
        ("QM", "new lamp", "old standard", "Deputy"),
    ]


def test_a_look_back_changes_nothing_on_record_and_a_report_shows_decisions_as_recorded(lab):
    values = [9, 11] * 5 + [30] + [9, 11] * 5
    lab.settings("[defaults]\nspecification = { upper = 12, u = 0.1 }").put("a.csv", daily(values, first=15))
    lab.put("s.csv", samples(25)).run(day(40))
    before = [lab.table(name) for name in ("audit", "alerts", "limits", "decisions")]
    assert marked(lab) == ["S25"]
    lab.run(day(28))
    assert [lab.table(name) for name in ("audit", "alerts", "limits", "decisions")] == before
    lab.run(day(40))
    lab.do("report", "--month", "2024-01", "--direct")
    page = (lab.root / "reports" / "2024-01" / "report-2024-01.html").read_text(encoding="utf-8")
    assert "method out of control, held by alert 1<" in page and "revision" not in page
    assert "1 sample awaits a release: S25." in page
    assert lab.table("decisions") == before[-1]
