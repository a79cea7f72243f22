"""Alerts as rows of a list, each with the last results of its chart."""

from dataclasses import replace

from ..lab.record import browsing
from ..lab.record.browsing import Screenful
from ..lab.record.connection import Record
from ..lab.record.evaluation import last_evaluation
from ..reports.messages.catalogue import HEADLINE, alert_words
from .sparkline import POINTS
from .visit import Visit


def queue_rows(visit: Visit, record: Record, alerts: Screenful) -> Screenful:
    signals = [alert["alert_id"] for alert in alerts.rows if alert["kind"] == "signal"]
    series = browsing.series_of_alerts(record, signals) if signals and last_evaluation(record) else {}
    points = browsing.last_points(record, list(series.values()), POINTS) if series else {}
    rows = [
        alert
        | {
            "headline": alert_words(visit.settings.codes.in_row(alert), HEADLINE),
            "points": points.get(series.get(alert["alert_id"], 0), []),
        }
        for alert in alerts.rows
    ]
    return replace(alerts, rows=rows)
