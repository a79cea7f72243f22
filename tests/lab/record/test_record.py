import hashlib
import os
import threading
import time
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import TARGET, daily, day, forget_evaluation, guardband

HEAD = "date,method,value\n"


def test_rows_that_fail_a_check_are_kept_with_their_place_and_the_counts_add_up(lab):
    rows = [
        "2024-01-01,Cu,10,mg/L,QC",
        "2024-01-02,Cu,,mg/L,QC",
        "2024-01-03,Cu,900,mg/L,QC",
        "2024-01-04,Cu,1,kg,QC",
        f"{date.today() + timedelta(days=2)},Cu,1,,QC",
    ]
    rows += [
        ",Cu,1,,QC",
        "2024-01-05,,1,,QC",
        "2024-01-06,cu ,12000,µg/L,QC",
        "2024-01-07,Cu,0,,QC",
        "2024-01-08,Cu,5,,other",
    ]
    lab.settings('[[source]]\nwhere = { type = "QC" }\n[method.Cu]\nunit = "mg/L"\nplausible = [0, 100]')
    outcome = lab.put("a.csv", "\n".join(["date,method,value,unit,type", *rows])).read()
    assert [outcome[key] for key in ("rows_read", "taken", "known", "skipped", "rejected")] == [10, 3, 0, 1, 6]
    assert [(r["method"], r["value"], r["unit"], r["file"], r["row"]) for r in lab.table("results")][:2] == [
        ("Cu", 10, "mg/L", "inbox/a.csv", 2),
        ("Cu", 12, "mg/L", "inbox/a.csv", 9),
    ]
    reasons = {row["row"]: row["reason"] for row in lab.table("rejected")}
    for row, words in {
        3: "value is missing",
        4: "plausible",
        5: '"kg"',
        6: "future",
        7: "date is missing",
        8: "method is missing",
    }.items():
        assert words in reasons[row]


def test_rows_that_fail_alike_are_each_rejected_and_counted_for_their_own_file(lab):
    lab.settings("[method.Cu]\nplausible = [0, 100]")
    alike = "date,method,value,operator\n" + "".join(f"2024-01-01,Cu,{value},A\n" for value in (200, 9, 200, -1, 200))
    lab.put("a.csv", alike + "2024-01-01,Zn,200,A\n").put("b.csv", alike.replace(",A", ",B").replace(",-1", ",8")).run()
    rejected = sorted((row["file"][6], row["row"]) for row in lab.table("rejected"))
    assert rejected == [("a", 2), ("a", 4), ("a", 5), ("a", 6), ("b", 2), ("b", 4), ("b", 6)]
    failed = {(row["file"][6], row["expectation"]): row["failed"] for row in lab.table("validations") if row["failed"]}
    assert failed == {("a", "not too high"): 3, ("a", "not too low"): 1, ("b", "not too high"): 3}
    assert lab.values() == [8, 9, 9, 200]


def test_a_refused_file_stops_nothing_else_and_mending_the_settings_mends_it(lab):
    lab.put("bad.csv", HEAD + "03/04/2021,Zn,1").put("sub/good.csv", daily([10])).put("~$good.xlsx", "x").put(
        ".hidden", "x"
    )
    lab.do("run", "--direct", "--strict", status=3)
    assert [(row["file"], row["row"]) for row in lab.table("rejected")] == [("inbox/bad.csv", None)]
    lab.settings('[[source]]\nfiles = "inbox/bad*"\ndate_order = "dmy"').read()
    assert lab.column("results", "date", method="Zn") == ["2021-04-03"]
    assert lab.table("rejected") == []


def test_one_empty_series_stops_no_other(lab):
    lab.settings(TARGET).put("a.csv", daily(["", "", ""], method="A")).put(
        "b.csv", daily([9, 10, 11], method="B")
    ).run()
    assert lab.column("points", "verdict") == ["in_control"] * 3


def test_a_second_run_changes_nothing(lab):
    lab.settings(TARGET).put("a.csv", daily([9, 10, 14])).run()
    names = ("results", "points", "signals", "uncertainty", "rolling", "findings", "alerts", "audit", "limits")
    before = [lab.table(name) for name in names]
    forget_evaluation(lab)
    assert lab.run()["files_read"] == 0
    assert [lab.table(name) for name in names] == before


def test_equal_values_are_separate_and_a_renamed_copy_is_known_then_corrected(lab):
    three = HEAD + "2024-01-01,HB,246\n" * 3
    lab.put("a.csv", three).read()
    assert lab.put("b.csv", three).read()["known"] == 3
    assert lab.put("b.csv", three.replace("246", "247", 1)).read()["corrected"] == 1
    assert lab.put("old copy.csv", three).read()["known"] == 3
    assert lab.values() == [246, 246, 247]
    assert [(a["before"], a["after"]) for a in lab.table("audit", action="correction")] == [("246", "247")]


def test_a_renamed_copy_of_a_file_that_names_no_method_is_known(lab):
    lab.put("copper.csv", "date,value\n2024-01-01,1").read()
    lab.put("kopie.csv", "date,value\n2024-01-01,1").put("copper 2024-01-02.csv", "date,value\n2024-01-02,2").read()
    assert lab.column("results", "method") == ["copper", "copper"]


def test_another_file_corrects_only_what_it_identifies(lab):
    lab.put("a.csv", daily([10], replicate=1)).put("z.csv", daily([20], method="Zn")).run()
    lab.put("b.csv", daily([11], replicate=1)).put("y.csv", daily([21], method="Zn")).run()
    assert lab.values() == [11, 20, 21]
    assert lab.column("findings", "method", check="further_result") == ["Zn"]


def test_a_detection_limit_corrected_to_a_value(lab):
    lab.put("a.csv", daily([0.8, "<0.5", 1.0])).run()
    assert lab.column("results", "censored") == [False, True, False]
    assert lab.column("uncertainty", "n") == [2]
    lab.put("a.csv", daily([0.8, 0.7, 1.0])).run()
    assert lab.column("results", "censored") == [False] * 3
    assert lab.column("uncertainty", "n") == [3]


def test_a_row_that_leaves_is_withdrawn_only_within_the_dates_still_covered(lab):
    lines = daily([1, 2, 3, 4, 5]).splitlines()
    lab.put("a.csv", "\n".join(lines)).run()
    lab.put("a.csv", "\n".join([lines[0], lines[2], lines[4]])).run()
    assert lab.values() == [1, 2, 4, 5]
    assert lab.table("findings", check="left_newest_end")
    (lab.root / "inbox" / "a.csv").unlink()
    lab.run()
    assert lab.values() == [1, 2, 4, 5]


def test_a_row_that_another_file_holds_or_takes_over_stays(lab):
    lines = daily([1, 2, 3, 4]).splitlines()
    lab.put("a.csv", "\n".join(lines)).put("b.csv", "\n".join([lines[0], lines[2]])).read()
    lab.put("a.csv", "\n".join([lines[0], lines[1], lines[4]])).put("c.csv", "\n".join([lines[0], lines[3]])).read()
    assert lab.column("results", "result_id") == [1, 2, 3, 4]


def test_a_complete_log_withdraws_at_either_end_and_takes_rows_back(lab):
    lab.settings("[[source]]\ncomplete = true").put("a.csv", daily([1, 2, 3])).read()
    lab.put("a.csv", daily([2], first=1)).read()
    assert lab.values() == [2]
    lab.put("a.csv", daily([1, 2, 3])).read()
    assert lab.column("results", "result_id") == [1, 2, 3]


def test_changed_settings_mend_rolled_off_rows_and_deleted_files_and_keep_exclusions(lab):
    lab.put("log.csv", daily([1, 2], unit="g")).put("gone.csv", daily([9], first=9, unit="g")).read()
    lab.put("log.csv", daily([2.5, 3], first=1, unit="g")).read()
    lab.put("log.csv", daily([4], first=3, unit="g")).read()
    (lab.root / "inbox" / "gone.csv").unlink()
    lab.do("exclude", 1, "--by", "QM", "--reason", "spilt")
    ids = lab.column("results", "result_id")
    lab.settings('[method.Copper]\nunit = "mg"\naliases = ["Cu"]').read()
    assert lab.column("results", "result_id", method="Copper") == ids
    assert lab.column("results", "value") == [1000, 2500, 9000, 3000, 4000]
    assert lab.column("results", "value", excluded=True) == [1000]
    assert lab.column("audit", "after", subject="method.Copper.unit") == ['"mg"']


def test_reading_again_does_not_let_an_old_copy_undo_a_correction(lab):
    lab.put("a.csv", daily([1, 2], unit="g")).read()
    lab.put("a.csv", daily([1, 3], unit="g")).put("old.csv", daily([1, 2], unit="g")).read()
    lab.settings('[method.Cu]\nunit = "mg"').read()
    assert lab.values() == [1000, 3000]


def test_a_refused_version_that_was_overwritten_is_recovered_from_the_archive(lab):
    lab.put("today.csv", HEAD + "01/02/2024,Cu,1").read()
    lab.put("today.csv", HEAD + "03/02/2024,Cu,2").read()
    lab.settings('[[source]]\ndate_order = "dmy"').read()
    assert lab.values() == [1, 2]


@settings(max_examples=6)
@given(st.lists(st.lists(st.integers(9, 11), min_size=1, max_size=3), min_size=2, max_size=5), st.data())
def test_splitting_overlapping_or_repeating_exports_never_changes_the_record(new_lab, runs, data):
    lab = new_lab()
    lines = [[f"{day(index)},Cu,{value}\n" for value in run] for index, run in enumerate(runs)]
    cut = data.draw(st.integers(1, len(runs) - 1))
    spans = data.draw(st.lists(st.tuples(st.integers(0, cut), st.integers(cut, len(runs))), max_size=3))
    for first, end in data.draw(st.permutations([(0, cut), (cut, len(runs)), *spans])):
        name = data.draw(st.sampled_from(["rolling.csv", f"{first}-{end}.csv"]))
        lab.put(name, HEAD + "".join(data.draw(st.permutations([line for run in lines[first:end] for line in run]))))
        if name == "rolling.csv" or data.draw(st.booleans()):
            lab.read()
    lab.read()
    assert sorted((r["date"], r["value"]) for r in lab.table("results")) == sorted(
        (str(day(i)), v) for i, run in enumerate(runs) for v in run
    )
    assert not lab.table("audit", action="correction") + lab.table("audit", action="withdrawal")


def test_names_that_differ_in_case_or_spacing_are_one(lab):
    lab.settings('[operator.Nowak]\naliases = ["JN"]').put(
        "a.csv", daily([1, 2], material="CR4 steel", operator=["nowak", "jn"])
    ).read()
    lab.put("b.csv", daily([3], first=2, method="CU", material="cr4  Steel", operator="NOWAK")).read()
    assert {(r["method"], r["material"], r["operator"]) for r in lab.table("results")} == {("Cu", "CR4 steel", "Nowak")}


@pytest.mark.parametrize("zone", ["Europe/Warsaw", "Pacific/Kiritimati", "America/Los_Angeles"])
def test_a_change_of_the_clocks_moves_no_date(lab, zone, monkeypatch):
    monkeypatch.setenv("TZ", zone)
    getattr(time, "tzset", lambda: None)()
    days = ["2024-10-26", "2024-10-27", "2024-10-28"]
    lab.settings('[lab]\ntimezone = "Europe/Warsaw"').put(
        "a.csv", HEAD + "".join(f"{one},Cu,1\n" for one in days)
    ).run()
    monkeypatch.undo()
    getattr(time, "tzset", lambda: None)()
    assert lab.column("points", "date") == days


def test_each_result_is_traced_to_its_row_in_the_archived_file(lab):
    content = "Title\n" + daily([10.5, 11.5])
    lab.put("a.csv", content).read()
    result = lab.table("results")[1]
    archived = (lab.root / "archive" / f"{result['sha256']}.csv").read_bytes()
    assert hashlib.sha256(archived).hexdigest() == result["sha256"]
    assert archived.decode().splitlines()[result["row"] - 1].endswith("11.5")


def test_a_file_that_changes_without_changing_its_size_or_date_is_read(lab):
    path = lab.put("a.csv", daily([1])).root / "inbox" / "a.csv"
    lab.read()
    stamp = path.stat().st_mtime
    path.write_text(daily([2]), encoding="utf-8")
    os.utime(path, (stamp, stamp))
    lab.read()
    assert lab.values() == [2]


def test_a_file_still_being_written_waits_for_the_next_run(lab):
    path = lab.root / "inbox" / "a.csv"
    finished = threading.Event()
    path.write_text(HEAD + "2024-01-01,Cu,1.", encoding="utf-8")

    def keep_writing():
        while not finished.wait(0.05):
            with path.open("a", encoding="utf-8") as out:
                out.write("0")

    writer = threading.Thread(target=keep_writing)
    writer.start()
    try:
        assert lab.read()["waiting"] == ["inbox/a.csv"]
    finally:
        finished.set()
        writer.join()
    assert lab.values() == []
    lab.read()
    assert lab.values() == [1]


def test_a_mended_row_stays_the_same_result_with_its_exclusion(lab):
    head = "date,method,operator,value\n"
    lab.put("a.csv", head + "2024-01-01 08:00:31,Cu,A,99\n2024-01-02,Cuu,A,2\n2023-01-03,Cu,A,3").read()
    lab.do("exclude", 1, "--by", "QM", "--reason", "spilt")
    assert (
        lab.put("a.csv", head + "2024-01-01 08:00,Cu,B,99\n2024-01-02,Cu,A,2\n2024-01-03,Cu,A,3").read()["corrected"]
        == 3
    )
    assert [(r["result_id"], r["method"], r["excluded"]) for r in lab.table("results")] == [
        (1, "Cu", True),
        (2, "Cu", False),
        (3, "Cu", False),
    ]


def test_another_export_under_the_same_name_withdraws_and_corrects_nothing(lab):
    for content in (daily([1, 2]), daily([5, 6], first=4), HEAD + f"{day(0)},Cu,1.5\n{day(6)},Cu,7"):
        lab.put("today.csv", content).run()
    assert lab.values() == [1, 1.5, 2, 5, 6, 7]
    assert lab.table("findings", check="further_result")


def test_a_file_cut_off_within_a_line_is_refused(lab):
    whole = daily([11.5, 12.5])
    lab.put("a.csv", whole).run()
    assert "breaks off" in lab.put("a.csv", whole[:-4]).run()["refused"][0]
    assert lab.values() == [11.5, 12.5]


def test_what_goes_back_repeats_or_rolls_out_of_sight_is_a_finding(lab):
    lab.put("a.csv", daily([99], id=7)).put("log.csv", daily(["1O.1"], method="Zn")).run()
    lab.put("a.csv", daily([11], id=7)).put("log.csv", daily([10], first=1, method="Zn")).run()
    lab.put("a.csv", daily([99], id=7)).put("b.csv", daily([12], first=3, id=7)).run()
    assert {"went_back", "left_untaken", "repeated_id"} <= set(lab.column("findings", "check"))


def test_a_blank_unit_is_that_of_the_rows_around_it(lab):
    lab.settings('[method.Cu]\nunit = "µg/L"').put("a.csv", daily([2, 2.1], unit=["mg/L", ""])).read()
    assert lab.values() == [2000, 2100]


def test_an_export_that_misses_its_source_by_name_is_pointed_out_until_that_is_mended(lab):
    source = '[[source]]\nfiles = "inbox/{}"\nwhere = {{ type = "QC" }}'
    lab.settings(source.format("lims.csv")).put("other.csv", daily([5], method="Zn"))
    lab.put("lims_nov.csv", daily([10, 99], type=["QC", "customer"]))
    assert "without those settings" in guardband("check", lab.root / "inbox/lims_nov.csv", "--lab", lab.root).out
    assert "Note: inbox/lims_nov.csv: it has the columns of the source" in lab.do("run", "--direct").err
    assert len(lab.table("findings", check="no_source")) == 1
    lab.put("lims_nov.csv", daily([11], first=5, type="QC")).run()
    lab.settings(source.format("lims*")).run()
    assert lab.values() == [5, 10, 11]
    assert lab.table("findings", check="no_source") == []


def test_or_until_it_has_a_source_of_its_own(lab):
    source = '[[source]]\nfiles = "lims.csv"\nwhere = { type = "QC" }\n'
    lab.settings(source).put("bench.csv", daily([10], type="daily")).run()
    assert lab.table("findings", check="no_source")
    lab.settings(source + '[[source]]\nfiles = "bench.csv"').run()
    assert lab.values() == [10]
    assert lab.table("findings", check="no_source") == []
