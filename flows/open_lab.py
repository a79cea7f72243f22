"""A lab with its settings, budgets and suites, all checked before any work starts.

A mistake that is one method's sets that method aside, and one in a suite holds back new rows. Any other is raised.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from ..lab.errors import SettingsError, in_plain_words
from ..lab.folder import Lab, digest, sha256_of
from ..lab.messages import coded
from ..lab.names import fold
from ..lab.record import audit
from ..lab.record.connection import open_record
from ..lab.settings import Settings
from ..lab.settings.budget_file import BudgetFile, load_budget
from ..lab.settings.mistakes import read_toml_text
from ..lab.settings.setting_aside import Sections, in_force
from ..lab.settings.suites import SuiteCannotRun, Suites, load_suites
from ..lab.units import same_unit
from ..reports.messages.catalogue import said
from ..stats import Budget, ImpossibleInput
from ..transforms.intake.own_suites import with_own_suites
from ..transforms.intake.row_checks import CheckedRows
from ..transforms.settings_checks import CHECKS
from ..transforms.uncertainty.budgets import evaluate_budget


def why_not_judged(method: str, mistake: SettingsError) -> str:
    return said(coded("set_aside", method=method, mistake=str(mistake)))


@dataclass(frozen=True)
class OpenLab:
    lab: Lab
    settings: Settings
    budgets: dict[str, Budget]  # by the name of their file
    suites: Suites
    written: dict[str, Any]  # the settings and the hashes of budgets and suites, without secrets
    set_aside: dict[str, SettingsError]  # the methods that are not judged, each with its mistake
    unreadable_suite: SuiteCannotRun | None

    @property
    def report_hash(self) -> str:
        """Of the settings that can change a report."""
        unprinted = ("alerts", "schedule", "web", "pull", "backup")
        return digest({key: value for key, value in self.written.items() if key not in unprinted})

    @property
    def why_not_judged(self) -> list[str]:
        return [why_not_judged(method, mistake) for method, mistake in self.set_aside.items()]

    def require_judged(self, method: str) -> None:
        for name, mistake in self.set_aside.items():
            if fold(name) == fold(method):
                raise SettingsError(f"Nothing was stored: do it again later. {why_not_judged(name, mistake)}")

    def with_own_suites(self, checked: CheckedRows) -> CheckedRows:
        if self.unreadable_suite:
            raise self.unreadable_suite
        return with_own_suites(checked, self.suites)

    def checked_for_a_person(self, checked: CheckedRows) -> CheckedRows:
        """Rows that are typed in or uploaded do not wait for a suite, as those of the inbox do."""
        try:
            return self.with_own_suites(checked)
        except SuiteCannotRun as fault:
            raise SettingsError(f"Nothing was stored: do it again once this is mended. {fault}") from None


def read_budget(path: Path) -> tuple[BudgetFile, Budget]:
    try:
        file = load_budget(path)
        return file, evaluate_budget(file)
    except ImpossibleInput as error:
        raise SettingsError(f"{path.name}: {error}.") from None
    except OSError as error:
        raise SettingsError(in_plain_words(error)) from None


def _budgets(lab: Lab, settings: Settings) -> tuple[dict[str, Budget], dict[str, SettingsError]]:
    """Those that can be used, and the mistake of each method whose own cannot."""
    read: dict[str, tuple[BudgetFile, Budget]] = {}
    mistakes: dict[str, SettingsError] = {}
    for method in [None, *settings.method]:
        rules = settings.for_method(method or "")
        if not (name := rules.budget):
            continue
        try:
            file, _ = read[name] = read.get(name) or read_budget(lab.root / name)
            unit = settings.unit_of(method or "")
            if rules.basis == "absolute" and unit and file.unit and not same_unit(file.unit, unit):
                raise SettingsError(
                    f'lab.toml, method."{method or ""}".budget: {name} is in {file.unit}, but the method is in {unit}. '
                    "Use one unit for both."
                )
        except SettingsError as mistake:
            if method is None:  # that of [defaults] is every method's
                raise
            mistakes[method] = SettingsError(f"Its budget cannot be used. {mistake}")
    return {name: budget for name, (_, budget) in read.items()}, mistakes


def _borrowers(settings: Settings, set_aside: dict[str, SettingsError]) -> Iterator[tuple[str, SettingsError]]:
    lenders = {fold(name): name for name in set_aside}
    for name in settings.method if lenders else []:
        for lender in filter(None, (lenders.get(fold(one)) for one in settings.for_method(name).borrow)):
            yield name, SettingsError(f"It borrows its uncertainty from {lender}, whose settings have a mistake.")


def _last_good_sections(lab: Lab) -> Sections:
    if not lab.record_file.exists():
        return {}
    with open_record(lab) as record:
        return (audit.recorded_settings(record) or {}).get("method", {})


def open_lab(path: Path | str) -> OpenLab:
    lab = Lab.at(path)
    return opened_with(lab, read_toml_text(lab.settings_file))


def open_sound_lab(path: Path | str) -> OpenLab:
    """With no mistake at all, as a report needs it."""
    opened = open_lab(path)
    if mistakes := list(filter(None, [*opened.set_aside.values(), opened.unreadable_suite])):
        raise SettingsError("\n".join(map(str, mistakes)))
    return opened


def opened_with(lab: Lab, text: str) -> OpenLab:
    """As it would be with this text in lab.toml."""
    found = in_force(text, CHECKS, cache(partial(_last_good_sections, lab)))
    settings = found.settings
    budgets, of_budgets = _budgets(lab, settings)
    set_aside = of_budgets | found.mistakes
    set_aside |= {name: why for name, why in _borrowers(settings, set_aside) if name not in set_aside}
    try:
        suites, unreadable = load_suites(lab), None
    except SuiteCannotRun as fault:
        suites, unreadable = {}, fault
    files = {
        "budgets": {name: sha256_of(lab.root / name) for name in budgets},
        "expectations": {name: digest(suite) for name, suite in suites.items()},
    }
    written = settings.without_secrets | {key: own for key, own in files.items() if own}
    return OpenLab(lab, settings, budgets, suites, written, set_aside, unreadable)
