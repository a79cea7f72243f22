from helpers import daily


def test_a_unit_that_says_recovery_makes_one_of_a_spike_or_a_control(lab):
    lab.settings("[method.Cu]\nrecovery_limits = [80, 120]").put("a.csv", daily([2, 2.1], unit="mg/L"))
    lab.put("s.csv", daily([101, 96], kind="spike", unit=["%Rec.", "Recovery (%)"]))
    lab.put("l.csv", daily([99, 61], material="LCS 2", unit="% recovery")).run("2024-01-02")
    assert sorted(lab.column("recoveries", "recovery")) == [61, 96, 99, 101]
    (alert,) = lab.table("alerts")
    assert "the recovery of 61 %" in alert["message"]


def test_a_method_that_measures_a_recovery_keeps_its_controls(lab):
    lab.put("a.csv", daily([97, 98], method="Distillation", unit=["% recovered", "%rec"])).read()
    assert lab.column("results", "kind") == ["control", "control"]
