"""A hold is of one sample on one day, and a sample is free only when no alert holds it."""

import pytest

from helpers import TARGET, daily, day

QM = ("--by", "QM", "--reason", "repeated")


def _outfalls(lab):
    lab.settings(TARGET).put("a.csv", daily([9, 10, 10, 14]))
    lab.put("s.csv", daily([5, 6], first=2, kind="sample", sample="Outfall")).run(day(3))


@pytest.fixture
def outfalls(built):
    return built(_outfalls)


def test_a_sample_that_is_unticked_stays_held_though_its_name_comes_again(outfalls, serve):
    page = serve(outfalls).person().get("/alerts/1")
    first, _ = (box["value"] for box in page.html.select("input[name=sample]"))
    page.press("Release ticked samples", {"Reason": "Repeated"}, sample=[first])
    assert outfalls.column("holds", "state") == ["released", "held"]


@pytest.mark.parametrize(("name", "first"), [("Outfall", "released"), (f"Outfall ({day(3)})", "held")])
def test_the_command_takes_all_of_a_name_or_one_day(outfalls, name, first):
    outfalls.do("release", 1, "--sample", name, *QM)
    assert outfalls.column("holds", "state") == [first, "released"]


def test_one_that_another_alert_holds_says_so_there_and_on_its_own_page(outfalls, serve):
    outfalls.do("ack", 1, "--by", "QM", "--action", "recalibrated")
    outfalls.do("release", 1, *QM)
    outfalls.put("b.csv", daily([15], first=4)).run(day(4))
    manager = serve(outfalls).person()
    assert "Still held by alert 2 . Released from this alert" in manager.get("/alerts/1").text
    (result_id,) = outfalls.column("results", "result_id", value=6)
    assert "by QM from alert 1 . Held by alert 2" in manager.get(f"/results/{result_id}").text
