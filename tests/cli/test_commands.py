import json
import os
import subprocess
import sys
from contextlib import suppress
from datetime import date

import fastexcel
import polars as pl
import pytest
import xlsxwriter

from guardband.flows.exporting import TABLES
from guardband.lab.settings.budget_templates import templates
from helpers import COMMAND, Lab, daily, guardband


def export(folder, text, name="export.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_check_says_what_is_in_a_file(tmp_path):
    path = export(
        tmp_path, daily([10, "", 12, "<1"], material="A", operator=["Y", "Y", "X", "X"]) + "2024-01-01,Be,<2,A,X\n"
    )
    found = guardband("check", path, "--json").json
    keys = ("method", "material", "n", "mean", "sd", "first", "last", "operators")
    assert [[series[key] for key in keys] for series in found["series"]] == [
        ["Be", "A", 0, None, None, "2024-01-01", "2024-01-01", ["X"]],
        ["Cu", "A", 2, 11, pytest.approx(2**0.5), "2024-01-01", "2024-01-04", ["X", "Y"]],
    ]
    assert [row["row"] for row in found["rejected"]] == [3]
    assert "separated by commas" in guardband("check", path, "--html", tmp_path / "charts.html").out
    assert "<svg" in (tmp_path / "charts.html").read_text(encoding="utf-8")


def test_check_takes_rows_without_dates_in_their_order(tmp_path):
    found = guardband(
        "check", export(tmp_path, "value\n" + "9,5\n10,5\n" * 10 + "20\n"), "--json", "--html", tmp_path / "a.html"
    ).json
    assert found["series"][0]["first"] is None
    assert [(s["row"], s["rule"]) for s in found["signals"]] == [(22, "1_3s"), (22, "1_2s")]


def test_check_exits_1_on_a_refusal_until_it_is_told(tmp_path, lab):
    path = export(tmp_path, "date,value\n03/04/2021,1")
    assert "date_order" in guardband("check", path, status=1).err
    lab.settings('[[source]]\nfiles = "inbox/exp*.csv"\ndate_order = "mdy"')
    assert guardband("check", path, "--lab", lab.root, "--json").json["series"][0]["first"] == "2021-03-04"
    assert guardband("check", path, "--date-order", "dmy", "--json").json["series"][0]["first"] == "2021-04-03"


def test_init_drafts_settings_that_read_the_export_and_its_successors(tmp_path):
    path = export(
        tmp_path,
        'Datum;Analyt;Material;Messwert;Einheit\n25/03/2021;Cu "ICP";QC 1;1,5;mg/L\n26/03/2021;Cu "ICP";QC 1;1,6;mg/L',
        "qc_2021-03.csv",
    )
    guardband("init", tmp_path / "lab", "--from", path)
    lab = Lab(tmp_path / "lab", (tmp_path / "lab" / "lab.toml").read_text(encoding="utf-8"))
    lab.put("qc_2021-04 late.csv", 'Datum;Analyt;Material;Messwert;Einheit\n01/04/2021;Cu "ICP";QC 1;1,234;mg/L').run()
    assert [(r["date"], r["value"]) for r in lab.table("results", file="inbox/qc_2021-04 late.csv")] == [
        ("2021-04-01", 1.234)
    ]
    assert len(lab.values()) == 3
    assert "already exists" in guardband("init", tmp_path / "lab", status=1).err


def test_a_drafted_method_name_is_not_given_to_a_file_with_a_longer_name(tmp_path):
    guardband("init", tmp_path / "lab", "--from", export(tmp_path, "date,value\n2021-03-25,1", "iron.csv"))
    lab = Lab(tmp_path / "lab", (tmp_path / "lab" / "lab.toml").read_text(encoding="utf-8"))
    lab.put("iron oxide.csv", "date,value\n2021-03-26,50").run()
    assert dict(zip(lab.column("results", "method"), lab.column("results", "value"), strict=True)) == {
        "iron": 1,
        "iron oxide": 50,
    }


def test_a_u_that_is_in_doubt_is_never_printed_without_the_reason(lab):
    lab.put("a.csv", daily([10, 10.2, 9.8, 10.1, 9.9, 101]))
    for command in (("run", "--direct"), ("status",)):
        assert "slipped decimal" in lab.do(*command).out.partition("Before you rely on U")[2]


def test_an_empty_lab_runs_and_exports_every_table(tmp_path):
    guardband("init", tmp_path / "lab")
    assert guardband("status", tmp_path / "lab", "--json").json["last_run"] is None
    assert "no results yet" in guardband("run", tmp_path / "lab", "--direct").out
    for table in set(TABLES) - {"audit"}:
        assert guardband("export", tmp_path / "lab", table, "--format", "json").json == []


def test_a_folder_that_is_no_lab_is_left_alone(tmp_path):
    export(tmp_path, "x")
    assert "guardband init" in guardband("run", tmp_path, status=2).err
    assert "not empty" in guardband("demo", tmp_path, status=1).err
    assert [path.name for path in tmp_path.iterdir()] == ["export.csv"]


@pytest.mark.parametrize("table", TABLES)
def test_every_table_exports_in_every_format(example, table, tmp_path):
    rows = example.table(table)
    for form in ("csv", "xlsx", "parquet"):
        example.do("export", table, "--out", tmp_path / f"t.{form}")
    files = [
        pl.read_parquet(tmp_path / "t.parquet"),
        pl.read_csv(tmp_path / "t.csv", infer_schema=False),
        fastexcel.read_excel(tmp_path / "t.xlsx").load_sheet(0, schema_sample_rows=None).to_polars(),
    ]
    for read in files:
        assert read.height == len(rows)
        for theirs, ours in zip(read.to_dicts(), rows, strict=True):
            assert list(theirs) == list(ours)
            assert [name for name in ours if not is_written_as(ours[name], theirs[name])] == []


def is_written_as(value, cell):
    """A value of the JSON table, against its cell in another format."""
    if isinstance(value, list):
        return value == cell or ", ".join(map(str, value)) == (cell or "")
    if value in (None, ""):
        return cell in (None, "")
    if isinstance(value, bool):
        return str(cell).lower() == str(value).lower()
    if isinstance(value, int | float):
        return float(cell) == pytest.approx(value, rel=1e-14)
    if isinstance(cell, date):
        return cell.isoformat()[:19].removesuffix("T00:00:00") == value
    return cell in (value, f"'{value}")


def test_an_export_never_overwrites_the_labs_own_files(example):
    example.do("export", "results", "--out", example.root / "lab.duckdb", status=2)
    assert "The nearest is" in example.do("export", "result", status=2).err


def test_decide_and_risk():
    found = guardband("decide", "-5.47", "--expanded", 0.1, "--upper", "-5.40", "--guard", 1, "--json").json
    assert (found["decision"], found["p_conform"]) == ("conditional_pass", pytest.approx(0.9192, abs=5e-5))
    assert (
        "12.35 ± 0.10" in guardband("decide", 12.345, "--expanded", 0.0996, "--lower", 1, "--mean", 12, "--sd", 1).out
    )
    pipes = ("risk", "--mean", 92, "--sd", 16, "--u", 2, "--lower", 70, "--guard", 1, "--prior", "gamma")
    assert guardband(*pipes, "--json").json["producer_risk"] == pytest.approx(0.0532079, abs=5e-8)
    assert guardband(*pipes, "--optimal-mean", "--json").json["mean"] == 103
    for solve in ("--guard-for", "--mean-for"):
        assert guardband(*pipes, solve, 1e-4, "--json").json["consumer_risk"] == pytest.approx(1e-4)
    joint = guardband(*pipes, "--mean", 102, "--also", "mean=208,sd=69,u=4,lower=70", "--curve", 5, "--json").json
    assert joint["joint_yield"] == pytest.approx(0.9613, abs=5e-5)
    assert [point["guard"] for point in joint["curve"]] == [-1, -0.5, 0, 0.5, 1]
    assert "5.32 %" in guardband(*pipes, "--curve", 3).out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("decide 1 --u 0 --upper 2", "u must be above 0"),
        ("decide 1 --u 1 --lower 3 --upper 2", "must be below the upper"),
        ("decide 1 --u 1 --lower 0 --upper 2 --guard 1", "nothing to accept"),
        ("decide nan --u 1 --upper 2", "finite"),
        ("decide 1 --u 1", "give a lower limit"),
        ("decide 1 --upper 2", "one of --u and --expanded"),
        ("risk --mean -1 --sd 1 --u 1 --lower -3 --prior gamma", "a mean above 0"),
    ],
)
def test_impossible_input_gets_a_clear_message(arguments, words):
    assert words in guardband(*arguments.split(), status=2).err


BUDGET = """model = "x"
[input.x]
value = 10
expanded = 0.6
[factor.speed]
evidence = "empirical"
experiment = { x = [1, 2, 3], y = [2, 4, 6] }
u = 0.2
[factor.heat]
evidence = "calculation"
sensitivity = -2
half_width = 0.6
distribution = "triangular"
[factor.eye]
evidence = "expert"
u = 0.1
[factor.later]
[factor.trial]
evidence = "interlaboratory"
reproducibility_limit = 2.8
"""


def test_a_budget_with_each_kind_of_evidence(tmp_path):
    found = guardband("budget", export(tmp_path, BUDGET, "b.toml"), "--json").json
    assert (found["value"], found["u_c"], found["unassessed"]) == (10, pytest.approx(1.5**0.5), ["later"])
    assert [one["name"] for one in found["contributions"]] == ["trial", "heat", "speed", "x", "eye"]
    assert "double counting" in guardband("budget", tmp_path / "b.toml").out
    assert guardband("budget", export(tmp_path, BUDGET + "replaces = true", "b.toml"), "--json").json[
        "u_c"
    ] == pytest.approx(1)
    assert (
        "b.toml, line 4, input.x.expandd"
        in guardband("budget", export(tmp_path, BUDGET.replace("expanded", "expandd"), "b.toml"), status=2).err
    )


def test_a_budget_shows_the_units_of_its_inputs(tmp_path):
    written = 'model = "m / v"\n[input]\nm = { readings = [4, 6], unit = "g" }\nv = { value = 2, u = 0.1, unit = "mL" }'
    table = " ".join(guardband("budget", export(tmp_path, written, "b.toml")).out.split())
    assert "m 5 g 1.00 g" in table and "v 2 mL 0.100 mL" in table


def test_each_of_the_14_templates_runs_and_names_what_is_unassessed(tmp_path):
    assert len(templates()) == 14
    for name, test in templates().items():
        guardband("budget", tmp_path / f"{name}.toml", "--template", name)
        found = guardband("budget", tmp_path / f"{name}.toml", "--json").json
        assert found["unassessed"] == test["factors"]
        assert "example figures" in found["warnings"][0]


def test_status_loads_no_heavy_library(example):
    script = (
        "import sys; from guardband.cli import main\ntry: main()\nfinally: "
        "print(sorted({'polars', 'pandas', 'scipy', 'prefect'} & set(sys.modules)))"
    )
    printed = subprocess.run(
        [sys.executable, "-c", script, "status", example.root], capture_output=True, encoding="utf-8", check=True
    )
    assert printed.stdout.endswith("[]\n")


@pytest.mark.skipif(sys.platform == "win32", reason="pseudo-terminals are POSIX's")
def test_a_terminal_is_shown_progress_and_the_output_stays_clean(lab):
    screen, terminal = os.openpty()
    command = [*COMMAND, "run", lab.put("a.csv", daily([1])).root, "--direct", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as run:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # how Linux says that the other end has closed
            while more := os.read(screen, 65536):
                shown += more
        os.close(screen)
        assert json.load(run.stdout)["taken"] == 1
    assert "Check rows…" in shown.decode()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to this limit")
def test_a_tiny_workbook_that_would_fill_the_memory_is_refused_within_it(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "date")
        sheet.write(1_000_000, 1500, 1)
    script = (
        "import resource; from guardband.cli import main;"
        "resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31)); main()"
    )
    few_threads = dict.fromkeys(["POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS"], "2")  # each reserves memory
    command = [sys.executable, "-c", script, "check", tmp_path / "far.xlsx"]
    stopped = subprocess.run(command, capture_output=True, encoding="utf-8", env=os.environ | few_threads)
    assert stopped.returncode == 1
    assert "farthest filled" in stopped.stderr


def test_help_cuts_no_summary_short():
    summaries = guardband("--help").out.partition("Commands:")[2]
    assert "demo" in summaries
    assert "..." not in summaries
