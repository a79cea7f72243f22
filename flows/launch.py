"""Starting a flow from the command line or from Python, with Prefect or without."""

from datetime import date, timedelta
from pathlib import Path
from typing import Any

from ..lab.errors import SettingsError
from ..lab.folder import Lab
from . import alerts
from .opening import open_lab
from .steps import Steps


def launch_night(path: Path, as_of: date | None, *, direct: bool) -> dict[str, Any]:
    from .night import night

    if as_of and as_of.year not in range(1901, 3000):
        raise SettingsError(f"{as_of} is not a day that results can be judged on.")
    if direct:
        return night(path, as_of, Steps()) or {}
    lab = Lab.at(path)
    with alerts.reporting_failure(lab, "nightly"):
        open_lab(path)  # a mistake in the settings need not wait for Prefect to start
        from .prefect_flows import nightly, run_here

        return run_here(nightly, str(lab.root), as_of)


def launch_month(path: Path, name: str | None, *, direct: bool) -> dict[str, Any]:
    from .month import issue_months, month_named

    lab = Lab.at(path)
    month_named(name, date.today() + timedelta(days=1))  # a slip in the command is no failed run
    if direct:
        return issue_months(path, name, Steps())[0]
    with alerts.reporting_failure(lab, "monthly"):
        open_lab(path)
        from .prefect_flows import monthly, run_here

        return run_here(monthly, str(lab.root), name)[0]
