"""Approving an uncertainty, and signing a report."""

from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from ...lab.actor import Actor
from ...lab.errors import GuardbandError, SettingsError, require_words
from ...lab.folder import Lab, sha256_of
from ...lab.names import known_name
from ...lab.record import approvals
from ...lab.record import evaluation as stored
from ...lab.record.issued import issued_reports, replaced_by, report_number
from ...lab.record.report_bases import out_of_date
from ...reports.messages.catalogue import said
from ...reports.messages.words import approved_u
from ...stats.inputs import positive
from ...transforms.findings.of_uncertainty import named_scopes
from .changing import changing


class SeveralRanges(SettingsError):
    def __init__(self, labels: list[str]) -> None:
        super().__init__(f"This method has a U for each of its ranges: {'; '.join(labels)}.")


def approve_uncertainty(
    path: Path, actor: Actor, method: str, span: str | None, expanded: float, start: date | None, reason: str
) -> dict[str, Any]:
    """The U is in % or in the unit, as the method's own is stated. It holds from today unless a `start` is given.

    Gives the approval, with the `sign` of its unit and the U that the controls give, `found`."""
    require_words(reason=reason)
    positive(expanded=expanded)
    with changing(path, "approve") as lab:
        scopes = named_scopes(stored.method_table(lab.record, "uncertainty"))
        method = known_name(method, scopes["method"].to_list(), "method")
        lab.opened.require_judged(method)
        scopes = scopes.filter(method=method)
        rules = lab.settings.for_method(method)
        labels = scopes["range"].drop_nulls().unique(maintain_order=True).to_list() if rules.ranges else []
        if span is not None:
            span = known_name(span, labels, "range")
            scopes = scopes.filter(range=span)
        elif scopes["basis"].n_unique() > 1:
            raise SeveralRanges(labels)
        scope = scopes.row(0, named=True)
        basis, sign = scope["basis"], scope["sign"] or ""
        if scope["route"] != "hardness" and scope["scale"] != "area" and not rules.ranges:
            basis = rules.basis  # a change that no night has seen yet counts
            sign = "%" if basis != "absolute" else lab.settings.unit_of(method) or scope["unit"] or ""
        approval = {"method": method, "range": span, "basis": basis, "expanded": expanded, "k": rules.coverage_factor}
        approval |= {"unit": (basis == "absolute" and sign) or None, "valid_from": start or lab.now.date()}
        before = approved_u(scope) if scope["claimed_expanded"] else None
        approvals.approve(lab.record, lab.now, approval | {"reason": reason}, actor, before, sign)
        found = scopes.filter(basis=basis, sign=sign) if sign else scopes.filter(basis=basis)
        return approval | {"sign": sign, "found": found.select(pl.col("expanded").max()).item()}


def sign_report(path: Path, actor: Actor, number: str, meaning: str) -> str | None:
    """The signature is bound to the files' hashes, and leaves the files as they are. Gives a warning, if the report is
    out of date."""
    root = Lab.at(path).root
    with changing(path, "sign") as lab:
        reports = issued_reports(lab.record)
        issued = {report_number(one["month"], one["revision"]): one["files"] for one in reports}
        number = known_name(number, issued, "issued report")
        if newest := replaced_by(reports).get(number):
            raise SettingsError(f"Report {number} has been replaced, so nothing was signed. Read and sign {newest}.")
        for name, sha256 in issued[number].items():
            if not (root / name).is_file() or sha256_of(root / name) != sha256:
                raise GuardbandError(
                    f"{name} is missing or was altered, so nothing was signed. Put it back from a backup."
                )
        approvals.sign(lab.record, lab.now, number, issued[number], actor, meaning)
        return next((said(one["message"]) for one in out_of_date(lab.record) if one["number"] == number), None)
