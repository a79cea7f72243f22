"""format-2.json has settings with every key of a method as release 28b484a stored them, and what they meant to it."""

import json
from datetime import date
from pathlib import Path

import pytest

from guardband.lab.settings.on_record import settings_on_record

FORMAT_2 = json.loads(Path(__file__).with_name("format-2.json").read_text(encoding="utf-8"))


def as_far_as(meant, found):
    """Without the keys that later releases have added."""
    if isinstance(meant, dict):
        return {key: as_far_as(inner, found[key]) for key, inner in meant.items()}
    if isinstance(meant, list):
        return [as_far_as(*pair) for pair in zip(meant, found, strict=True)]
    return found.isoformat() if isinstance(found, date) else found


@pytest.mark.parametrize(("method", "meant"), FORMAT_2["meant"].items())
def test_stored_settings_mean_what_they_did_with_the_defaults_of_their_time(method, meant):
    found = settings_on_record(FORMAT_2["written"]).for_method(method)
    assert as_far_as(meant, found.model_dump(warnings="error")) == meant


def test_stored_settings_are_not_held_to_todays_rules():
    found = settings_on_record({"method": {"Cu": {"baseline": 1, "a_key_that_has_gone": 2, "expires": "2020-02-03"}}})
    assert (found.for_method("cu").baseline, found.for_method("cu").expires) == (1, date(2020, 2, 3))
