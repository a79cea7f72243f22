"""Issuing, reading and signing reports."""

import base64
import hashlib
import re
from datetime import date, datetime
from html import escape
from pathlib import PurePosixPath

from starlette.responses import HTMLResponse, Response

from ...flows.actions.approving import sign_report
from ...flows.actions.typed_series import method_names
from ...flows.month.sequence import issue_months, issue_statement, issue_year
from ...flows.steps import Steps
from ...lab.errors import BadField, NotFound
from ...lab.record import approvals, browsing
from ...lab.record.issued import issued_reports, replaced_by, report_number
from ...lab.record.report_bases import out_of_date
from ...reports.messages.catalogue import said
from ...reports.messages.words import Row
from ...reports.signature_sheet import signature_sheet
from ...reports.statement import STATEMENT_PREFIX
from ..acting import act
from ..downloads import as_recorded, download
from ..passwords import require_own_password
from ..rendering import page
from ..routing import Ways
from ..visit import Visit
from ..work import Done

WAYS = Ways()
MEANINGS = {"reviewed": "Reviewed", "approved": "Approved"}
_MOST_MONTHS = 240


def _kind(name: str) -> str:
    if name.startswith(STATEMENT_PREFIX):
        return "Statement of uncertainty"
    return "Yearly review" if name.isdigit() else "Monthly report"


def _reports(visit: Visit) -> dict[str, Row]:
    """By number, newest first."""
    with visit.reading() as record:
        issued = issued_reports(record)
        signatures = approvals.signatures(record)
        outdated = {one["number"]: said(one["message"]) for one in out_of_date(record)}
    replaced = replaced_by(issued)
    numbered = {
        report_number(one["month"], one["revision"]): one
        for one in sorted(issued[::-1], key=lambda one: one["at"], reverse=True)
    }
    return {
        number: one
        | {
            "number": number,
            "kind": _kind(one["month"]),
            "replaced_by": replaced.get(number),
            "out_of_date": outdated.get(number),
            "signatures": [visit.settings.codes.in_row(own) for own in signatures.filter(subject=number).to_dicts()],
            "forms": {PurePosixPath(name).suffix[1:]: name for name in one["files"]},
        }
        for number, one in numbered.items()
    }


def _asked(visit: Visit) -> Row:
    if report := _reports(visit).get(visit.params["number"]):
        return report
    raise NotFound("issued report", visit.params["number"])


def _months(first: datetime, last: datetime, today: date) -> tuple[dict[str, str], str]:
    """Those to choose from, and the likeliest: the last that is over and has results."""
    begin, end, now = (12 * day.year + day.month - 1 for day in (first, last, today))
    days = {at: date(at // 12, at % 12 + 1, 1) for at in range(now, max(min(begin, now) - 1, now - _MOST_MONTHS), -1)}
    months = {f"{day:%Y-%m}": f"{day:%B %Y}{' (so far)' if at == now else ''}" for at, day in days.items()}
    return months, f"{days.get(max(begin, min(end, now - 1)), today):%Y-%m}"


@WAYS.page("/reports")
def reports_page(visit: Visit) -> Response:
    with visit.reading() as record:
        first, last = browsing.dates_of_results(record)
        methods = method_names(record, visit.settings)
    months, likeliest = _months(first, last, visit.settings.now().date()) if first and last else ({}, "")
    return page(
        visit,
        "reports.html",
        reports=list(_reports(visit).values()),
        months=months,
        likeliest=likeliest,
        methods=methods,
        years=list(dict.fromkeys(month[:4] for month in months)),
    )


@WAYS.act("/reports", "manager", again=reports_page)
def issue(visit: Visit) -> Response:
    def task() -> Done:
        if visit.text("method"):
            outcome = issue_statement(visit.lab.root, visit.text("method"), visit.actor)
        elif visit.numbers("year"):
            outcome = issue_year(visit.lab.root, visit.numbers("year")[0], visit.actor)
        else:
            (outcome,) = issue_months(visit.lab.root, visit.text("month") or None, Steps(), actor=visit.actor)
        told = "Issued report {}." if outcome["issued"] else "Nothing has changed, so report {} stands."
        return Done(f"/reports/{outcome['number']}", told.format(outcome["number"]))

    return act(visit, "Issuing the report", task)


@WAYS.page("/reports/{number}")
def report_page(visit: Visit) -> Response:
    return page(visit, "report.html", report=_asked(visit), meanings=MEANINGS)


def _as_a_page(content: bytes, report: Row) -> Response:
    """It is shown as it was issued: with its own style sheet, and with nothing that runs. Above it stands what has
    become of it."""
    if notice := report["out_of_date"] or (
        report["replaced_by"] and f"This report has been replaced by {report['replaced_by']}."
    ):
        content = content.replace(b"<main>", f'<main><p class="attention">{escape(notice)}</p>'.encode(), 1)
    sheets = re.findall(rb"<style>(.*?)</style>", content.replace(b"\r\n", b"\n"), re.DOTALL)
    hashes = " ".join(f"'sha256-{base64.b64encode(hashlib.sha256(one).digest()).decode()}'" for one in sheets)
    policy = f"default-src 'none'; style-src {hashes}; img-src data:; frame-ancestors 'none'; base-uri 'none'"
    return HTMLResponse(content, headers={"Content-Security-Policy": f"{policy}; form-action 'none'"})


@WAYS.page("/reports/{number}/signatures")
def signatures(visit: Visit) -> Response:
    report = _asked(visit)
    for name, sha256 in report["files"].items():
        as_recorded(visit.lab, name, sha256)
    return download(signature_sheet(report, visit.settings), f"signatures-{report['number']}.pdf")


@WAYS.page("/reports/{number}/{form}")
def report_file(visit: Visit) -> Response:
    report = _asked(visit)
    form = visit.params["form"]
    if not (name := report["forms"].get(form)):
        raise NotFound("file of this report in the form", form)
    content = as_recorded(visit.lab, name, report["files"][name])
    if form == "html":
        return _as_a_page(content, report)
    return download(content, f"report-{report['number']}{'-replaced' if report['replaced_by'] else ''}.{form}")


@WAYS.act("/reports/{number}/sign", "manager", again=report_page)
def sign(visit: Visit) -> Response:
    number = visit.params["number"]
    meaning = visit.text("meaning")
    if meaning not in MEANINGS:
        raise BadField("meaning", "Say what your signature means.")
    require_own_password(visit, "password")

    def task() -> Done:
        sign_report(visit.lab.root, visit.actor, number, meaning)
        return Done(f"/reports/{number}", f"You have signed report {number} as {meaning}.")

    return act(visit, "Signing the report", task)
