"""The only place that sequences steps: the nightly and monthly flows, schedules and alert delivery."""

from datetime import date
from pathlib import Path
from typing import Any

__all__ = ["run_month", "run_night"]


def run_night(lab: Path | str, as_of: date | None = None, *, direct: bool = False) -> dict[str, Any]:
    """The nightly flow, as `guardband run` does it. Gives what `--json` prints. `direct` leaves Prefect out."""
    from .launch import launch_night

    return launch_night(Path(lab), as_of, direct=direct)


def run_month(lab: Path | str, month: str | None = None, *, direct: bool = False) -> dict[str, Any]:
    """The monthly flow for "YYYY-MM", by default the month before this. Gives `number`, `issued` and `files`."""
    from .launch import launch_month

    return launch_month(Path(lab), month, direct=direct)
