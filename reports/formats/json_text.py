"""Strict JSON with ISO dates. It imports nothing heavy, so that `status` starts quickly."""

import json
from datetime import date, datetime
from typing import Any


def _iso(moment: date) -> str:
    return moment.isoformat().removesuffix("T00:00:00") if isinstance(moment, datetime) else moment.isoformat()


def json_text(value: Any) -> str:
    return json.dumps(value, default=_iso, allow_nan=False, ensure_ascii=False, indent=1)
