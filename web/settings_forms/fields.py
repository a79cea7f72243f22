"""The keys that a form may change. Paths, addresses, queries and commands are not among them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...lab.settings.editing import Keys
from ...lab.settings.presets import PRESETS
from .kinds import ALLOWANCE, DAY, FIGURES, INTERVAL, LINES, NUMBER, TEXT, WORDS, YES_OR_NO, Kind


@dataclass(frozen=True)
class Field:
    key: str  # below its section, such as "specification.upper"
    label: str
    kind: Kind = NUMBER
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)

    @property
    def keys(self) -> Keys:
        return tuple(self.key.split("."))


def _choice(key: str, label: str, hint: str = "", **choices: str) -> Field:
    return Field(key, label, TEXT, hint, choices)


Groups = dict[str, list[Field]]
_PERIOD = "Such as 30d, 4w, 12mo or 2y."
_IN_THE_BASIS = "In %, or in the unit on the absolute basis."

LAB: Groups = {
    "Laboratory": [
        Field("lab.name", "Name", TEXT, "It heads every report."),
        Field("lab.accreditation", "Accreditation number", TEXT),
        Field("lab.timezone", "Time zone", TEXT, "Such as Europe/Warsaw."),
    ],
    "Alerts": [
        _choice("alerts.level", "Send", action="Actions only", warning="Warnings too"),
        Field("alerts.remind_after", "Remind after", TEXT, _PERIOD),
        Field("alerts.expect_every", "Alert on silence after", TEXT, f"With no new results. {_PERIOD}"),
        Field("alerts.causes", "Causes to choose from", LINES, "One on each line."),
    ],
}
CERTIFIED = [
    Field("reference", "Certified value"),
    Field("reference_expanded", "Its expanded uncertainty", hint="The ± on the certificate."),
    Field("reference_k", "Its coverage factor k"),
]
TARGETS = [
    Field("centre", "Target centre line", hint="Empty: the mean of the first runs."),
    Field("sd", "Target sd", hint="Empty: the sd of the first runs."),
]
CERTIFICATE = [
    Field("certificate", "Certificate", TEXT),
    Field("supplier", "Supplier", TEXT),
    Field("expires", "Expires", DAY),
]
ACCEPT = Field("accept", "Each result must be", INTERVAL, "The test standard's range, like 50 to 90.")
ALIASES = Field("aliases", "Other spellings of the name", LINES, "One on each line.")
FIRST_DAY = Field("in_use_from", "In use from", DAY, "Controls that name no lot belong to this one from then.")
OF_A_LOT: Groups = {
    "Reference value": [
        *CERTIFIED,
        Field("reference_u", "Or its standard u"),
        Field("reference_sd", "Or the sd between labs"),
        Field("reference_labs", "Number of those labs"),
        *CERTIFICATE,
    ],
    "Limits": [
        *TARGETS,
        ACCEPT,
        Field("repeatability_limit", "Repeatability limit r"),
        Field("reproducibility_limit", "Reproducibility limit R"),
        Field("due", "Overdue after", TEXT, _PERIOD),
        Field("preset", "Figures of a standard", TEXT, choices={name: name for name in PRESETS}),
    ],
}
OF_A_METHOD: Groups = {
    "Method": [
        Field("description", "Description", TEXT),
        Field("unit", "Unit", TEXT, "Results are converted to it. Figures in the settings are not."),
        Field("plausible", "Plausible results", INTERVAL, "Rows outside it are rejected. Like 0 to 500."),
        ALIASES,
    ],
    "Control charts": [
        Field("rules", "Rules", WORDS, "nordtest, westgard, western_electric or nelson; or single rules."),
        Field("baseline", "Runs that fix the limits", hint="Empty: preliminary limits first, then fixed ones."),
        Field("occasion_minutes", "Minutes of one occasion", hint="Controls this close are judged together."),
    ],
    "Uncertainty": [
        _choice("basis", "Basis", relative="Relative, in %", absolute="Absolute", level="Fitted to the level"),
        Field("window", "Results behind U", TEXT, "Such as 365d or 2y; or all."),
        Field("coverage_factor", "Coverage factor k of U"),
        _choice(
            "precision",
            "Reproducibility from",
            between_runs="The runs' means",
            all_results="All single results",
            per_exposure="Results per exposure time",
        ),
        Field("routine_replicates", "Routine replicates"),
        Field("per_instrument", "A U for each instrument", YES_OR_NO, choices={"yes": "Yes", "no": "No"}),
        Field("u_rw", "A stated u(Rw)", hint=_IN_THE_BASIS),
        Field("recovery_u", "Uncertainty of a spike", hint="Standard, in %."),
        Field("components", "Further standard uncertainties", FIGURES, f"Like Sampling = 1.5. {_IN_THE_BASIS}"),
    ],
    "Batch controls": [
        Field("blank_limit", "Highest blank"),
        Field("recovery_limits", "Recovery, in %", INTERVAL, "Like 85 to 115."),
        Field("duplicate_limit", "Duplicates may differ by", ALLOWANCE, "Like 20 %, or 20 % or 0.05."),
        Field("required_qc", "Each batch needs", WORDS, "Any of control, blank, spike, recovery, duplicate."),
        Field("detection_limit", "Stated detection limit"),
    ],
    "Specification of samples": [
        Field("specification.lower", "Lower limit"),
        Field("specification.upper", "Upper limit"),
        Field("specification.guard", "Guard band", hint="In multiples of U at k = 2."),
        _choice("specification.statement", "Statement", four_way="With conditional results", binary="Pass or fail"),
    ],
}


def _by_keys(*groups: Groups) -> dict[Keys, Field]:
    return {one.keys: one for group in groups for fields in group.values() for one in fields}


def field_at(keys: Keys) -> Field | None:
    """The field that changes this place in the file, if a form may."""
    if keys[:1] != ("method",):
        return _by_keys(LAB).get(keys)
    below = keys[2:]
    offered = _by_keys(OF_A_METHOD, OF_A_LOT)
    for section, own in (("material", ALIASES), ("lot", FIRST_DAY)):
        if below[:1] == (section,):
            below = below[2:]
            offered = _by_keys(OF_A_LOT) | {own.keys: own}
    return offered.get(below)
