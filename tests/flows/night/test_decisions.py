import pytest

from helpers import TARGET, daily

BY = ("--by", "QM", "--reason", "why")


def samples(values, first=0):
    return daily(values, first, kind="sample", sample=[f"s{first + index}" for index in range(len(values))])


def test_u_is_the_specifications_else_the_claimed_else_that_of_the_samples_own_day(lab):
    lab.settings("""
        [method.Cu]
        basis = "absolute"
        specification = { upper = 20 }
        specifications.strict = { upper = 20, u = 3, guard = 1, samples = "s2" }
        [method.Zn]
        claimed_expanded = 10
        specification = { lower = 70, guard = 1 }
    """)
    lab.put("controls.csv", daily([9, 10, 11, 0, 20])).put("early.csv", samples([1])).put(
        "s.csv", samples([15], first=2)
    )
    lab.put("zn.csv", "date,method,kind,sample,value\n2024-01-01,Zn,sample,z,70\n2024-01-01,Zn,sample,z,74").run()
    early, default, strict, zinc = lab.table("decisions")
    assert early["decision"] is None
    assert early["expanded"] is None
    assert "no uncertainty" in early["reason"]
    assert default["expanded"] == pytest.approx(2)
    assert default["approved"] is False
    assert default["decision"] == "pass"
    assert "not approved" in default["statement"]
    assert strict["expanded"] == 6
    assert strict["decision"] == "conditional_pass"
    assert strict["p_conform"] == pytest.approx(0.95221, abs=1e-5)
    assert (
        zinc["statement"] == "72.0 ± 7.2 (k = 2). Specification: at least 70. Conditional pass. Decision rule: "
        "guard band w = 1 × 2u (ILAC-G8), four-way."
    )


def test_a_censored_value_decides_only_where_it_settles_it(lab):
    lab.settings("[defaults]\nspecification = { upper = 1, u = 0.1, guard = 1 }").put(
        "a.csv", samples(["<0.5", "<0.9", "<5", ">2", ">0.5", "n.d."])
    ).run()
    assert lab.column("decisions", "decision") == ["pass", None, None, "fail", None, None]
    assert set(lab.column("decisions", "p_conform")) == {None}


def test_a_recorded_decision_changes_only_by_an_audited_revision(lab):
    lab.settings("[defaults]\nspecification = { upper = 10, u = 1 }").put("a.csv", samples([9, 9.5])).run()
    lab.put("a.csv", samples([11, 9.5])).run()
    lab.settings("[defaults]\nspecification = { upper = 9, u = 1 }").run()
    assert lab.column("decisions", "decision") == ["fail", "pass"]
    assert lab.table("findings", check="decisions_differ")
    lab.do("revise", "Cu", "--sample", "s1", *BY)
    assert [(d["decision"], d["upper"], d["revision"]) for d in lab.table("decisions")] == [
        ("fail", 10, 2),
        ("fail", 9, 2),
    ]
    lab.do("exclude", 1, *BY)
    lab.run()
    assert lab.column("decisions", "sample") == ["s1"]
    assert lab.column("audit", "who", action="decision revised") == ["guardband", "QM", "guardband"]


def test_a_sample_measured_out_of_control_is_marked_even_by_a_late_control(lab):
    lab.settings(TARGET + "specification = { upper = 10, u = 1 }").put("s.csv", samples([1] * 5)).put(
        "c.csv", daily([10])
    ).run()
    lab.put("late.csv", daily([15], first=1)).put("next.csv", daily([10], first=3)).run()
    assert lab.column("decisions", "out_of_control") == [True, True, True, False, False]
    assert lab.table("decisions")[1]["statement"].endswith("Measured while the method was out of control.")


def test_the_process_is_the_samples_spread_less_the_measurements(lab):
    lab.settings('[defaults]\nwindow = "all"\nspecification = { lower = 70, u = 3, guard = 1 }').put(
        "a.csv", samples([85, 95] * 4 + [90])
    ).run()
    (risk,) = lab.table("risks")
    assert (risk["process_mean"], risk["process_sd"]) == pytest.approx((90, 4))
    assert risk["producer_risk"] == pytest.approx(0.002555, abs=1e-6)  # Φ((76 − 90)/5), less 3e-7 that do not conform
    assert len(lab.table("risk_curves")) > 20


def test_a_method_takes_its_u_from_a_budget_file(lab):
    (lab.root / "b.toml").write_text(
        'model = "a + b"\n[input.a]\nvalue = 60\nu = 3\n[input.b]\nvalue = 40\nu = 4', encoding="utf-8"
    )
    lab.settings('[method.Cu]\nbudget = "b.toml"\nspecification = { upper = 100 }').put("a.csv", samples([50])).run()
    assert lab.column("uncertainty", "expanded") == [pytest.approx(10)]
    assert lab.column("decisions", "expanded") == [pytest.approx(5)]
    assert lab.column("contributions", "name") == ["b", "a"]


def test_samples_with_no_name_are_not_averaged(lab):
    lab.settings("[defaults]\nspecification = { upper = 10, u = 1 }")
    lab.put("a.csv", "date,method,kind,run,value\n2024-01-01,Cu,sample,R7,5\n2024-01-01,Cu,sample,R7,14").run()
    assert [(d["sample"], d["decision"]) for d in lab.table("decisions")] == [
        ("result 1", "pass"),
        ("result 2", "fail"),
    ]


def test_a_censored_control_beyond_its_limits_has_failed(lab):
    lab.settings(TARGET + "specification = { upper = 10, u = 1 }").put("s.csv", samples([1], first=3))
    assert lab.put("a.csv", daily([10, "<20"])).run()["alerts"] == []
    outcome = lab.put("a.csv", daily([10, "<20", "<0.5", "n.d."])).run()
    assert outcome["methods"][0]["state"] == "out_of_control"
    assert len(outcome["alerts"]) == 1
    assert lab.column("decisions", "out_of_control") == [True]
    assert "<0.5 is beyond the limit 7" in outcome["alerts"][0]["message"]


def test_no_pass_rests_on_a_linear_u_that_monte_carlo_refutes(lab):
    (lab.root / "b.toml").write_text(
        'model = "x + e^2"\n[input.x]\nvalue = 50\nu = 0.001\n[input.e]\nvalue = 0\nu = 0.5', encoding="utf-8"
    )
    lab.settings('[method.Cu]\nbudget = "b.toml"\nbasis = "absolute"\nspecification = { upper = 50.1, guard = 1 }')
    lab.put("a.csv", samples([50])).run()
    (decision,) = lab.table("decisions")
    assert decision["expanded"] == pytest.approx(0.25 * 5.024, rel=0.01)  # the 97.5 % point of χ²
    assert decision["decision"] == "conditional_pass"
