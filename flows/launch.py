"""Starting a flow from the command line or from Python, with Prefect or without."""

from datetime import date, timedelta
from pathlib import Path
from typing import Any

from ..lab.errors import SettingsError
from ..lab.folder import Lab
from .alerts.failed_runs import reporting_failure
from .open_lab import open_lab
from .steps import Steps


def _with_prefect(path: Path, flow: str, argument: object) -> Any:
    lab = Lab.at(path)
    with reporting_failure(lab, flow):
        open_lab(path)  # a mistake in the settings need not wait for Prefect to start
        from .prefect_flows import run_here

        return run_here(flow, str(lab.root), argument)


def launch_night(path: Path, as_of: date | None, *, direct: bool) -> dict[str, Any]:
    from .night.sequence import night, require_whole

    if as_of and as_of.year not in range(1901, 3000):
        raise SettingsError(f"{as_of} is not a day that results can be judged on.")
    return require_whole(night(path, as_of, Steps()) or {}) if direct else _with_prefect(path, "nightly", as_of)


def launch_month(path: Path, name: str | None, *, direct: bool) -> dict[str, Any]:
    from .month.sequence import issue_months, month_named

    month_named(name, date.today() + timedelta(days=1))  # a slip in the command is no failed run
    return (issue_months(path, name, Steps()) if direct else _with_prefect(path, "monthly", name))[0]
