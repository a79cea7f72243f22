"""A lab with its settings and budgets, all checked before any work starts."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..lab.errors import SettingsError
from ..lab.folder import Lab, digest
from ..lab.settings import Settings, parse_settings
from ..lab.settings.budget_file import BudgetFile, load_budget
from ..lab.settings.mistakes import read_toml_text
from ..lab.settings.suites import Suites, load_suites
from ..lab.units import same_unit
from ..stats import Budget, ImpossibleInput
from ..transforms.settings_checks import CHECKS
from ..transforms.uncertainty.budgets import evaluate_budget


@dataclass(frozen=True)
class OpenLab:
    lab: Lab
    settings: Settings
    budgets: dict[str, Budget]  # by the name of their file
    suites: Suites
    written: dict[str, Any]  # the settings and the hashes of budgets and suites, without secrets

    @property
    def report_hash(self) -> str:
        """Of the settings that can change a report."""
        return digest(
            {key: value for key, value in self.written.items() if key not in ("alerts", "schedule", "web", "pull")}
        )


def read_budget(path: Path) -> tuple[BudgetFile, Budget]:
    file = load_budget(path)
    try:
        return file, evaluate_budget(file)
    except ImpossibleInput as error:
        raise SettingsError(f"{path.name}: {error}.") from None


def open_lab(path: Path | str) -> OpenLab:
    lab = Lab.at(path)
    return opened_with(lab, read_toml_text(lab.settings_file))


def opened_with(lab: Lab, text: str) -> OpenLab:
    """As it would be with this text in lab.toml."""
    settings = parse_settings(text, CHECKS)
    budgets, units, hashes = {}, {}, {}
    for method, rules in [("", settings.defaults), *((name, settings.for_method(name)) for name in settings.method)]:
        if not (name := rules.budget):
            continue
        if name not in budgets:
            file, budgets[name] = read_budget(lab.root / name)
            units[name] = file.unit
            hashes[name] = hashlib.sha256((lab.root / name).read_bytes()).hexdigest()
        unit = settings.unit_of(method)
        if rules.basis == "absolute" and unit and units[name] and not same_unit(units[name], unit):
            raise SettingsError(
                f'lab.toml, method."{method}".budget: {name} is in {units[name]}, but the method is in {unit}. '
                "Use one unit for both."
            )
    suites = load_suites(lab)
    files = {"budgets": hashes, "expectations": {name: digest(suite) for name, suite in suites.items()}}
    return OpenLab(
        lab, settings, budgets, suites, settings.without_secrets | {key: own for key, own in files.items() if own}
    )
