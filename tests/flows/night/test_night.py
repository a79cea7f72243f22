import random
import shutil
from datetime import date, timedelta

import hypothesis
import pytest
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from guardband.flows.exporting import TABLES, read_table
from guardband.flows.night import evaluating
from guardband.lab.reading import delimited
from guardband.transforms.uncertainty import rolling
from helpers import TARGET, Lab, daily, day, forget_evaluation


@pytest.mark.in_full
def test_nights_that_build_on_each_other_end_where_one_fresh_run_does(new_lab):
    noise = random.Random(3)
    settings = TARGET + 'window = "20d"\nreference = 10\ndue = "3d"\nspecification = { upper = 12 }'
    values = [round(noise.gauss(10, 1.2), 2) for _ in range(60)]
    people = list("ABC" * 20)
    nightly, fresh = new_lab(settings), new_lab(settings)
    nightly.put("a.csv", daily(values[:57], operator=people)).put("z.csv", daily(values[:30], method="Zn")).run(day(55))
    values[52] = 13.5
    for as_of in (56, 57, 59, 60, 66):
        nightly.put("a.csv", daily(values, operator=people)).run(day(as_of))
    fresh.put("a.csv", daily(values, operator=people)).put("z.csv", daily(values[:30], method="Zn")).run(day(66))

    def figures(lab, name):
        return [
            pytest.approx({k: v for k, v in row.items() if k not in ("result_id", "limit_id", "flags")})
            for row in lab.table(name)
            if row.get("check") != "old_failures"  # a failure that was alerted in its time is not listed
        ]

    for name in ("points", "signals", "rolling", "uncertainty", "operators", "diagnostics", "findings"):
        assert [one.expected for one in figures(nightly, name)] == figures(fresh, name), name
    for row in nightly.do("status", "--json").json["methods"]:
        page = next((nightly.root / "reports" / "methods").glob(f"{row['method'].lower()}-*")).read_text(
            encoding="utf-8"
        )
        assert f"U = {row['expanded']:.3g}" in page
        assert "is overdue" in page


def pages(lab):
    return {path.name: path.read_text(encoding="utf-8") for path in (lab.root / "reports" / "methods").glob("*.html")}


def assert_a_quiet_night_equals_a_whole_one(lab, as_of, folder, monkeypatch):
    settings = (lab.root / "lab.toml").read_text(encoding="utf-8")
    quiet, whole = (Lab(shutil.copytree(lab.root, folder / name), settings) for name in ("quiet", "whole"))
    forget_evaluation(whole)
    whole.run(as_of)
    monkeypatch.delattr(evaluating, "evaluate")
    quiet.run(as_of)
    for name in set(TABLES) - {"audit"}:
        ours, theirs = (read_table(one.root, name).drop("opened", strict=False) for one in (quiet, whole))
        assert_frame_equal(ours, theirs, rel_tol=1e-10, abs_tol=1e-12)
    assert pages(quiet) == pages(whole)
    assert quiet.column("uncertainty", "expanded") == lab.column("uncertainty", "expanded")


@pytest.mark.in_full
def test_a_night_with_no_results_gives_what_a_whole_evaluation_does_on_every_route(example, tmp_path, monkeypatch):
    assert_a_quiet_night_equals_a_whole_one(example, date.today() + timedelta(days=200), tmp_path, monkeypatch)


@pytest.mark.in_full
def test_so_it_does_with_ranges_instruments_lots_and_a_borrower(lab, tmp_path, monkeypatch):
    lab.settings("""
        [defaults]
        window = "30d"
        due = "1mo"
        expires = 2024-02-20
        [method.Cu]
        ranges = [{ up_to = 30, basis = "absolute" }, {}]
        per_instrument = true
        specification = { upper = 12 }
        [method.Zn]
        [method.Rust]
        borrow = "Zn"
        rating = { scale = "area" }
    """)
    noise = random.Random(5)

    def about(level):
        return [round(noise.gauss(level, level / 20), 2) for _ in range(40)]

    pairs = [f"s{index // 2}" for index in range(40)]
    exports = [
        daily(about(10), material="low", instrument=["A", "B"] * 20, reference=10, reference_u=0.1),
        daily(about(90), material="high", instrument="A", lot=[1] * 20 + [2] * 20, reference=88),
        daily(about(10), kind="sample", sample=list(range(40))),
        daily(about(50), kind="duplicate", sample=pairs),
        daily(about(20), method="Zn"),
        daily(about(20), method="Zn", kind="pt", reference=21, reference_sd=1),
        daily(about(99), method="Zn", kind="recovery"),
        daily(about(30), method="Rust", kind="rating", sample=pairs, operator=["A", "B"] * 20),
    ]
    for number, export in enumerate(exports):
        lab.put(f"{number}.csv", export)
    lab.run(day(40))
    assert_a_quiet_night_equals_a_whole_one(lab, day(55), tmp_path, monkeypatch)


def test_limits_adopted_from_a_later_day_come_into_force_on_a_night_with_no_results(lab):
    lab.settings(TARGET).put("a.csv", daily([9, 10])).run(day(2))
    lab.do("limits", "--adopt", "--from", day(4), "--sd", 2, "--by", "QM", "--reason", "review")
    for as_of, sd in ((3, 1), (4, 2)):
        lab.run(day(as_of))
        assert lab.column("series", "sd") == [sd]


@pytest.mark.in_full
def test_a_page_that_has_grown_shorter_keeps_nothing_of_the_old_one(lab):
    lab.settings(TARGET + f'description = "{"long " * 500}"').put("a.csv", daily([9, 10])).run()
    lab.settings(TARGET).run()
    (page,) = pages(lab).values()
    assert page.count("</html>") == 1
    assert "long long" not in page


def test_a_night_with_no_results_leaves_the_scores_of_past_rounds_alone(lab):
    lab.put("a.csv", daily([9, 10, 11])).put("pt.csv", daily([12], first=5, kind="pt", reference=10)).run(day(5))
    lab.run(day(6))
    assert lab.column("proficiency", "zeta") == [pytest.approx(2 / 1.2)]  # u is 10 % of 12


@pytest.fixture
def evaluations(monkeypatch):
    """The methods that each evaluation was given."""
    seen = []
    evaluate = evaluating.evaluate

    def spy(results, *others):
        seen.append(sorted(results["method"].cast(str).unique()))
        return evaluate(results, *others)

    monkeypatch.setattr(evaluating, "evaluate", spy)
    return seen


def test_a_night_evaluates_what_changed_and_leaves_the_others_decisions_and_alerts(lab, evaluations):
    lab.settings(TARGET + "specification = { upper = 12, u = 0.1 }\n[method.Cu]\n[method.Rust]\nborrow = 'Cu'")
    lab.put("zn.csv", daily([10, 14], method="Zn")).put("cu.csv", daily([9, 10])).put(
        "r.csv", daily([9], method="Rust")
    )
    lab.put("s.csv", daily([11], first=1, method="Zn", kind="sample", sample="S1")).run(day(1))
    before = lab.table("decisions"), lab.table("alerts")
    lab.put("cu.csv", daily([9, 10, 11])).run(day(2))
    lab.run(day(3))
    assert evaluations == [["Cu", "Rust", "Zn"], ["Cu", "Rust"]]
    assert (lab.table("decisions"), lab.table("alerts")) == before
    assert [len(rows) for rows in before] == [1, 1]


def test_a_new_method_section_reads_no_file_again(lab, evaluations):
    lab.put("a.csv", daily([9, 10])).put("b.csv", daily([9, 10], method="Zn")).run(day(1))
    assert lab.settings("[method.Zn]\ncentre = 10\nsd = 1").run(day(1))["files_read"] == 0
    assert evaluations[1:] == [["Zn"]]


@pytest.mark.in_full
def test_only_pages_that_are_outdated_or_deleted_are_drawn(lab):
    lab.settings("[method.Cu]\nexpires = 2024-01-10").put("a.csv", daily([9, 11] * 5))
    lab.put("b.csv", daily([9, 10, 11], method="Zn")).put("c.csv", daily([9, 10, 11], method="Pb")).run(day(9))
    for page in (lab.root / "reports" / "methods").iterdir():
        page.unlink() if page.name.startswith("pb") else page.write_text("as it was", encoding="utf-8")
    lab.run(day(10))
    assert {name[:2]: "</html>" in page for name, page in pages(lab).items()} == {"cu": True, "pb": True, "zn": False}


METHODS = ["Cu", "Pb", "Zn"]
CHANGES = st.tuples(
    st.sampled_from(METHODS), st.sampled_from(["control", "failure", "sample", "setting", "withdrawal"])
)


@hypothesis.settings(max_examples=2)
@hypothesis.example([("Cu", "failure"), ("Zn", "sample"), ("Cu", "sample"), ("Pb", "setting"), ("Cu", "withdrawal")])
@hypothesis.given(st.lists(CHANGES, min_size=3, max_size=5))
@pytest.mark.in_full
def test_any_sequence_of_partial_evaluations_ends_as_a_whole_one(new_lab, changes):
    text = TARGET + "specification = { upper = 12 }\n[[source]]\nfiles = '*'\ncomplete = true\n"
    sections = {"Cu": "", "Pb": "", "Zn": "borrow = 'Cu'\n"}
    rows = {name: [f"{day(n)},{name},control,,{9 + n % 3}" for n in range(8)] for name in METHODS}
    lab = new_lab()

    def night(number):
        lab.settings(text + "".join(f"[method.{name}]\n{keys}" for name, keys in sections.items()))
        for name, lines in rows.items():
            lab.put(f"{name}.csv", "\n".join(["date,method,kind,sample,value", *lines, ""]))
        lab.run(day(number))

    def tables():
        return {name: read_table(lab.root, name) for name in TABLES}, pages(lab)

    night(7)
    for number, (name, change) in enumerate(changes, 8):
        if change == "setting":
            sections[name] += "" if "u_rw" in sections[name] else "u_rw = 3\n"
        elif change == "withdrawal":
            rows[name].pop()
        else:
            cells = {"control": "control,,10.5", "failure": "control,,14", "sample": f"sample,S{number},11"}
            rows[name].append(f"{day(number)},{name},{cells[change]}")
        night(number)
    partial, partial_pages = tables()
    forget_evaluation(lab)
    night(7 + len(changes))
    whole, whole_pages = tables()
    for name in TABLES:
        assert_frame_equal(partial[name], whole[name], rel_tol=1e-10, abs_tol=1e-12)
    assert partial_pages == whole_pages


def test_the_paths_of_a_large_lab_give_what_those_of_a_small_one_do(new_lab, monkeypatch):
    noise = random.Random(8)
    exports = [daily([round(noise.gauss(10, 1), 2) for _ in range(30)] + ["x"], method=name) for name in METHODS]

    borrowing = '[method.Cu]\nborrow = ["Zn"]\n[method.Zn]'

    def figures():
        lab = new_lab("[defaults]\nreference = 10\nplausible = [8.5, 20]\n" + borrowing)
        for number, export in enumerate(exports):
            lab.put(f"{number}.csv", export)
        lab.run(day(30))
        return [read_table(lab.root, name) for name in ("results", "rejected", "rolling", "uncertainty")]

    small = figures()
    monkeypatch.setattr(delimited, "_CHUNK", 100)
    monkeypatch.setattr(rolling, "_RUNS_AT_ONCE", 7)
    for ours, theirs in zip(figures(), small, strict=True):
        assert_frame_equal(ours, theirs, rel_tol=1e-10)
    assert small[1].height > 3
    assert small[3]["u_rw"][0] == small[3]["u_rw"][2] > 0
