"""The laboratory's own Great Expectations suites, as that library saves them. Reading them does not load it."""

import json
from typing import Any

from ..errors import SettingsError
from ..folder import Lab

Suites = dict[str, list[dict[str, Any]]]  # each one's expectations, by the name of its file


class SuiteCannotRun(SettingsError):
    """No new row is stored until it is mended."""


def load_suites(lab: Lab) -> Suites:
    suites = {}
    for path in sorted(lab.expectations.glob("[!.]*.json")):
        place = f"expectations/{path.name}"
        try:
            saved = json.loads(path.read_bytes())
        except OSError as error:
            raise SuiteCannotRun(f"{place} could not be opened ({error.strerror}).") from None
        except ValueError as error:
            raise SuiteCannotRun(f"{place} is not JSON: {error}. Mend it, or save the suite again.") from None
        listed = saved.get("expectations") if isinstance(saved, dict) else None
        if not isinstance(listed, list) or not all(isinstance(one, dict) and "type" in one for one in listed):
            raise SuiteCannotRun(
                f'{place}: expected "expectations", a list in which each has a "type" and "kwargs". '
                "Save the suite with Great Expectations 1.0 or later."
            )
        suites[path.stem] = listed
    return suites
