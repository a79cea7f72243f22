"""A database's rows as files. Those within `look_back` are one file, from which a missing row is withdrawn. Rows that
have merely grown too old for it move to a file of their own, and so stay.

Which is which is found by also asking from where the last good pull began. So it does not matter which column the
query compares with :since, nor how long ago that pull was.
"""

import csv
import io
from collections import Counter
from datetime import datetime
from pathlib import Path

from ...errors import PullFailed
from ...folder import Lab, digest
from ...settings.pull import Pull
from .database import Row, ask
from .landing import Fetched, State

_THE_START = datetime(1900, 1, 1)


def _written(path: Path, header: Row, rows: list[Row]) -> Path:
    out = io.StringIO()
    csv.writer(out).writerows([header, *rows])
    path.write_bytes(out.getvalue().encode("utf-8-sig"))
    return path


def _not_among(rows: list[Row], others: list[Row]) -> list[Row]:
    left = Counter(others)
    kept = []
    for row in rows:
        left[row] -= 1
        if left[row] < 0:
            kept.append(row)
    return kept


def fetch_rows(lab: Lab, pull: Pull, state: State, since: datetime, scratch: Path) -> Fetched:
    before = datetime.fromisoformat(state["since"]) if "since" in state else _THE_START
    header, answers = ask(pull, lab.root, since, *([before] if before < since else []))
    recent, reaching_back = answers[0], answers[-1]
    if not reaching_back and state.get("rows"):
        raise PullFailed(f"its query gave no rows, where it gave {state['rows']:,} the last time.")
    files = {}
    mark = digest([header, sorted(recent)])
    if aged := _not_among(reaching_back, recent):
        # Each has the pull's name, which is the method's where no column gives one.
        folder = "from-the-start" if before == _THE_START else f"from-{before:%Y-%m-%d}"
        files[f"{folder}/{pull.name}.csv"] = _written(scratch / "aged", header, aged)
    if recent and (mark != state.get("mark") or not (lab.root / pull.window_file).exists()):
        files[f"{pull.name}.csv"] = _written(scratch / "recent", header, recent)
    # With no rows at all, nothing is settled: results from before `since` may yet be loaded.
    new_state = {"since": since.isoformat(), "rows": len(recent), "mark": mark} if reaching_back else state
    return Fetched(files, new_state, found=len(reaching_back))
