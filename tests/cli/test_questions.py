import os
import subprocess
import sys
import tomllib

import pytest

from helpers import COMMAND, Lab, guardband

IN_DOUBT = "Date,Analyte,Foo,Bar\n03/04/2021,Cu,1.5,2.5\n"
UNDATED = ",Cu,Zn\n,ppm,ppm\nRock 1,100,200\nRock 2,110,220\nAverage,105,210\n"


@pytest.fixture
def export(tmp_path):
    def write(content, name="J2024036.csv"):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return tmp_path / name

    return write


def drafted(root):
    text = (root / "lab.toml").read_text(encoding="utf-8")
    return Lab(root, text), tomllib.loads(text)["source"][0]


def test_check_lists_each_question_with_its_candidates_and_says_that_run_would_refuse(export):
    printed = guardband("check", export(IN_DOUBT), "--json", status=1)
    value, order = printed.json["questions"]
    assert value["candidates"][1] == {"answer": "Bar", "values": ["2.5"], "line": 'columns = { value = "Bar" }'}
    assert [one["values"] for one in order["candidates"]] == [["3 April 2021"], ["4 March 2021"]]
    assert "guardband run would refuse this file" in printed.err
    assert 'columns = { value = "Bar" }' in guardband("check", export(IN_DOUBT), status=1).out


def test_check_shows_rows_with_no_dates_and_says_that_run_would_refuse(export):
    printed = guardband("check", export(UNDATED, "xrf_2021-03-25.csv"), "--json")
    assert [(one["method"], one["n"], one["mean"]) for one in printed.json["series"]] == [
        ("Cu", 2, 105),
        ("Zn", 2, 210),
    ]
    assert printed.json["questions"][0]["candidates"][0]["line"] == 'constants = { date = "2021-03-25" }'
    assert "guardband run would refuse this file" in printed.err


@pytest.mark.slow
def test_yes_takes_each_first_candidate_and_the_draft_fits_the_next_export(export, tmp_path):
    printed = guardband("init", tmp_path / "lab", "--from", export(IN_DOUBT), "--yes")
    assert "Taken: Foo" in printed.out
    assert "Taken: day first" in printed.out
    lab, source = drafted(tmp_path / "lab")
    assert source["files"] == "inbox/J*.csv"
    lab.put("J2024037.csv", IN_DOUBT.replace("03/04", "05/04")).run()
    assert sorted((row["date"], row["value"]) for row in lab.table("results")) == [
        ("2021-04-03", 1.5),
        ("2021-04-05", 1.5),
    ]


def test_a_date_that_is_given_holds_for_that_file_alone(export, tmp_path):
    guardband("init", tmp_path / "lab", "--from", export(UNDATED, "xrf [1] 2021-03-25.csv"), "--yes")
    source = drafted(tmp_path / "lab")[1]
    assert (source["files"], source["constants"]) == ("inbox/xrf [[]1] 2021-03-25.csv", {"date": "2021-03-25"})


def test_with_nobody_to_ask_the_draft_holds_the_lines_to_choose_from(export, tmp_path):
    assert "cannot be read yet" in guardband("init", tmp_path / "lab", "--from", export(IN_DOUBT)).err
    text = (tmp_path / "lab" / "lab.toml").read_text(encoding="utf-8")
    assert tomllib.loads(text.replace('# columns = { value = "Bar"', 'columns = { value = "Bar"'))["source"][0][
        "columns"
    ] == {"value": "Bar"}


@pytest.mark.skipif(sys.platform == "win32", reason="pseudo-terminals are POSIX's")
def test_a_terminal_is_asked(export, tmp_path):
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"7\n2\n2021-03-25\n")
    command = [*COMMAND, "init", tmp_path / "lab", "--from", export("Analyte,Foo,Bar\nCu,1.5,2.5\n")]
    done = subprocess.run(command, stdin=terminal, capture_output=True, encoding="utf-8", check=True, timeout=120)
    os.close(terminal)
    os.close(keyboard)
    assert "2. Bar: 2.5" in done.stdout
    source = drafted(tmp_path / "lab")[1]
    assert source["columns"]["value"] == "Bar"
    assert source["constants"] == {"date": "2021-03-25"}
