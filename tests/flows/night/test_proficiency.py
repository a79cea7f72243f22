from bs4 import BeautifulSoup

from helpers import daily, day


def test_a_questionable_round_opens_an_alert_and_stays_counted_when_it_is_excluded(lab):
    rounds = daily([50.5, 49, 55.4], kind="pt", sample=["R1", "R2", "R3"], reference=50, reference_sd=2)
    lab.settings("[method.Cu]\nu_rw = 9").put("pt.csv", rounds).run(day(2))
    (alert,) = lab.table("alerts")
    assert (alert["kind"], alert["severity"]) == ("proficiency", "warning") and "z 2.7" in alert["message"]
    lab.do("exclude", 3, "--by", "QM", "--reason", "wrong dilution")
    lab.do("report", "--year", 2024)
    assert lab.column("proficiency", "excluded") == [False, False, True]
    assert lab.column("uncertainty", "rounds_count") == [2] and lab.column("alerts", "cause_gone") == [False]
    page = (lab.root / "reports" / "2024" / "report-2024.html").read_text(encoding="utf-8")
    text = " ".join(BeautifulSoup(page, "html.parser").get_text(" ").split())
    assert "Poor proficiency scores 1 Cu" in text and "questionable, left out of U" in text
