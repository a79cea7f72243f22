import json

import pytest

from helpers import TARGET, daily, guardband


def suite(lab, *expectations):
    (lab.root / "expectations").mkdir(exist_ok=True)
    (lab.root / "expectations" / "house.json").write_text(json.dumps({"expectations": expectations}), encoding="utf-8")
    return lab


def at_most(highest, severity="critical", **more):
    arguments = {"column": "value", "max_value": highest, **more}
    return {"type": "expect_column_values_to_be_between", "kwargs": arguments, "severity": severity}


def test_a_suite_that_the_library_saved_rejects_or_points_out_and_is_kept_as_evidence(lab):
    import great_expectations as gx
    from great_expectations.expectations.row_conditions import Column

    between = gx.expectations.ExpectColumnValuesToBeBetween
    saved = gx.ExpectationSuite(
        "house",
        [
            between(
                column="value",
                max_value=12,
                row_condition=Column("method") == "Cu",
                description="Low",
            ),
            between(column="value", min_value=9.5, severity="warning", description="High"),
            gx.expectations.ExpectColumnMeanToBeBetween(column="value", max_value=20, description="Mean"),
        ],
    )
    suite(lab, *saved.to_json_dict()["expectations"]).settings(TARGET)
    lab.put("a.csv", daily([10, 9, 13])).put("b.csv", daily([50, 51], method="Zn")).run()
    assert lab.values() == [9, 10, 50, 51]
    assert [(row["row"], 'own check "Low"' in row["reason"]) for row in lab.table("rejected")] == [(4, True)]
    told = lab.column("findings", "message", check="expectation")
    assert len(told) == 2
    assert any('a.csv: 1 result fails the laboratory\'s own check "High" (row 3)' in one for one in told)
    assert any('b.csv: it fails the laboratory\'s own check "Mean"' in one for one in told)
    evidence = {
        (row["file"][6], row["expectation"]): (row["checked"], row["failed"]) for row in lab.table("validations")
    }
    assert [evidence["a", "Low"], evidence["b", "Low"], evidence["a", "High"], evidence["a", "date present"]] == [
        (3, 1),
        (0, 0),
        (3, 1),
        (3, 0),
    ]
    assert "Cu cannot be judged" in " ".join(lab.column("alerts", "message"))
    assert guardband("check", lab.root / "inbox" / "a.csv", "--lab", lab.root, "--json").json["rejected_rows"] == 1


def test_a_changed_suite_is_audited_and_the_archive_is_checked_again(lab):
    suite(lab, at_most(10.5), at_most(10.5, "warning")).put("a.csv", daily([10, 11, 10.2])).run()
    assert lab.values() == [10, 10.2]
    suite(lab, at_most(10.1, mostly=0.3)).run()
    assert lab.values() == [10, 10.2, 11]
    assert "expectations.house" in lab.column("audit", "subject")


@pytest.mark.parametrize(
    ("expectation", "words"),
    [
        ({"type": "expect_miracles"}, "expect_miracles cannot be used"),
        (at_most(1) | {"kwargs": {"column": "Result", "max_value": 1}}, "The columns are: date, value"),
        ({"expectation_type": "old"}, "Great Expectations 1.0 or later"),
    ],
)
def test_a_suite_that_cannot_run_stores_nothing(lab, expectation, words):
    printed = suite(lab, expectation).put("a.csv", daily([10])).do("run", "--direct", status=2)
    assert "expectations/house.json" in printed.err
    assert words in printed.err
    suite(lab).run()
    assert lab.values() == [10]


def test_only_checks_that_ran_are_listed_each_with_the_rows_that_it_saw(lab):
    lab.settings("[method.Zn]\nplausible = [0, 50]").put("cu.csv", daily([1, "<2", 3]))
    lab.put("zn.csv", daily([1, "<2", 60, 4], method="Zn", unit="mg/L")).run()
    seen = {(row["file"], row["expectation"]): (row["checked"], row["failed"]) for row in lab.table("validations")}
    assert {name: counts for (file, name), counts in seen.items() if file == "inbox/cu.csv"} == {
        "date present": (3, 0),
        "method present": (3, 0),
        "not in the future": (3, 0),
        "value present": (2, 0),
    }
    assert [seen["inbox/zn.csv", name] for name in ("unit", "not too low", "not too high")] == [(4, 0), (3, 0), (3, 1)]


def test_the_example_has_a_suite_that_checks_rows(example):
    own = example.table("validations", suite="house_rules")
    assert len({row["expectation"] for row in own if row["checked"]}) == 2
    assert not any(row["failed"] for row in own)
