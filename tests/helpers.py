"""A lab to test in, driven through the command line as a user would."""

import contextlib
import io
import itertools
import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from unittest import mock

import polars as pl

from guardband.cli import main
from guardband.flows.night.intake import take_in
from guardband.flows.open_lab import open_lab
from guardband.flows.steps import Steps
from guardband.lab.actor import Actor
from guardband.lab.columns import CENSORED, PLACE, RESULT
from guardband.lab.folder import Lab as Folder
from guardband.lab.record import audit
from guardband.lab.record.connection import open_record
from guardband.lab.settings import parse_settings
from guardband.reports.messages.tables import worded, worded_decisions
from guardband.transforms.control_charts.charting import arrange, chart
from guardband.transforms.control_charts.published import charted_points, with_names
from guardband.transforms.evaluate import evaluate
from guardband.transforms.recorded import Recorded
from guardband.transforms.today import today

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "guardband.cli"]
START = date(2024, 1, 1)
TARGET = "[defaults]\ncentre = 10\nsd = 1\n"
_CLOCK = itertools.count(1_700_000_000)


def _no_constants(name):
    raise AssertionError(f"{name} is not JSON")


@dataclass
class Printed:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=_no_constants)


def guardband(*arguments, status=0):
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True) for _ in "12")
    with (
        mock.patch("sys.argv", ["guardband", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code
    printed = Printed(code, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())
    assert "fault of its own" not in printed.err, printed.err
    assert status is None or code == status, printed.out + printed.err
    return printed


def as_a_process(*arguments, **environment):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | environment,
        timeout=300,
    )
    return Printed(done.returncode, done.stdout, done.stderr)


def day(number):
    return START + timedelta(days=number)


def daily(values, first=0, method="Cu", **columns):
    """An export with one result a day. A further column is a constant, or a list."""
    lines = [",".join(["date", "method", "value", *columns])]
    for index, value in enumerate(values):
        others = [cell[index] if isinstance(cell, list) else cell for cell in columns.values()]
        lines.append(",".join(map(str, [day(first + index), method, value, *others])))
    return "\n".join(lines) + "\n"


class Lab:
    def __init__(self, root, settings=""):
        self.root = root
        (root / "inbox").mkdir(parents=True, exist_ok=True)
        self.settings(settings)

    def settings(self, text):
        (self.root / "lab.toml").write_text(text, encoding="utf-8")
        return self

    def put(self, name, content):
        path = self.root / "inbox" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        os.utime(path, (moment := next(_CLOCK), moment))  # long settled, and later than the file before
        return self

    def do(self, command, *arguments, status=0):
        return guardband(command, self.root, *arguments, status=status)

    def do_user(self, command, *arguments, status=0):
        return guardband("user", command, self.root, *arguments, status=status)

    def run(self, as_of=None):
        return self.do("run", "--direct", "--json", *(["--as-of", as_of] if as_of else [])).json

    def read(self):
        """The night as far as storing the results. Gives its counts."""
        opened = open_lab(self.root)
        now = opened.settings.now()
        with open_record(opened.lab, write=True) as record:
            audit.log_settings(record, now, opened.written, Actor("Test"))
        return take_in(opened, now, Steps()).counts

    def table(self, name, **where):
        rows = self.do("export", name, "--format", "json").json
        return [row for row in rows if all(row[key] == value for key, value in where.items())]

    def column(self, name, column, **where):
        return [row[column] for row in self.table(name, **where)]

    def values(self):
        return sorted(self.column("results", "value"))


def results(rows):
    """Results in memory, from dictionaries; a `day` counts from START."""
    schema = dict(RESULT) | dict(PLACE) | {"file": pl.Categorical, "sha256": pl.Categorical, "excluded": pl.Boolean}
    defaults = {"method": "Cu", "kind": "control", "excluded": False}
    rows = [defaults | {"date": datetime(2024, 1, 1) + timedelta(days=row.get("day", 0))} | row for row in rows]
    frame = pl.DataFrame({name: [row.get(name) for row in rows] for name in schema}, schema=schema, strict=False)
    return frame.with_columns(result_id=pl.int_range(1, pl.len() + 1), censored=CENSORED)


def one_a_day(values, first=0, **columns):
    return [{"day": first + index, "value": float(value)} | columns for index, value in enumerate(values)]


def charted(rows, settings=TARGET):
    return chart(arrange(results(rows), parse_settings(settings), date(2030, 1, 1)))


def evaluated(rows, settings="", as_of=None):
    """Every table of an evaluation and of its day, in words."""
    frame = results(rows)
    settings = parse_settings(settings)
    as_of = as_of or frame["date"].max().date()
    evaluation = evaluate(frame, settings, as_of, Recorded(), settings.method).tables
    tables = evaluation.by_name() | today(evaluation, settings, as_of).by_name()
    tables["findings"] = pl.concat([tables["findings"], tables.pop("day_findings")])
    tables["causes"] = pl.concat([tables["causes"], tables.pop("day_causes")])
    tables["decisions"] = worded_decisions(tables["decisions"])
    tables["points"] = charted_points(tables["points"], tables["series"])
    for name in ("signals", "diagnostics", "mandel", "positions"):
        tables[name] = with_names(tables[name], tables["series"])
    return {name: worded(table) for name, table in tables.items()}


def eventually(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.5)
    return found


def timed(*entries, **columns):
    """Results from (day, "HH:MM", value) or (day, "HH:MM", value, further columns)."""
    return [
        {"date": datetime.fromisoformat(f"{day(number)} {clock}"), "value": float(value)} | columns | dict(*more)
        for number, clock, value, *more in entries
    ]


def nights(batches, settings=TARGET):
    """The charts after each further batch of results, with what the nights before have put on record."""
    rows = []
    recorded = Recorded()
    for batch in batches:
        rows = rows + batch
        charts = chart(arrange(results(rows), parse_settings(settings), date(2030, 1, 1), recorded))
        limits = pl.concat([recorded.limits, charts.limits.new.drop("before")], how="diagonal")
        failed = pl.concat([recorded.failed_points, charts.newly_failed])
        recorded = Recorded(limits, failed, next_limit_id=limits.height + 1)
        yield charts


def forget_evaluation(lab):
    """So that the next night evaluates every method, and draws every page."""
    with open_record(Folder(lab.root), write=True) as record:
        record.execute("UPDATE evaluation.marks SET mark = ''; DROP TABLE IF EXISTS evaluation.page_marks")


def require_accessible(page):
    from axe_playwright_python.sync_playwright import Axe

    found = Axe().run(page, options={"preload": False}).response["violations"]
    assert [(one["id"], one["nodes"][0]["html"]) for one in found] == [], page.url
