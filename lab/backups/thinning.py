"""Which backups are kept: many recent ones, and fewer the older they are."""

from collections.abc import Iterable
from datetime import datetime

# How a period is told from the next, and in how many of the latest periods that have a backup the newest is kept.
KEPT = {
    "backups": ("%Y-%m-%d %H:%M:%S", 2),
    "days": ("%Y-%m-%d", 7),
    "weeks": ("%G-%V", 4),
    "months": ("%Y-%m", 12),
    "years": ("%Y", None),
}


def worth_keeping(made: Iterable[datetime], now: datetime) -> set[datetime]:
    """Those that a wrong clock has dated in the future are kept, and push out no other."""
    made = sorted(made)
    kept = {moment for moment in made if moment > now}
    for period, most in KEPT.values():
        newest = {moment.strftime(period): moment for moment in made if moment <= now}
        kept.update(list(reversed(newest.values()))[:most])
    return kept
