"""An uploaded export as it would be read, under the answers that a person has given so far."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from ..lab.errors import SettingsError
from ..lab.folder import Lab, sha256_of
from ..lab.messages import facts_of
from ..lab.names import fold
from ..lab.reading.context import Account
from ..lab.reading.control_names import names_a_control
from ..lab.reading.questions import Candidate, OpenQuestion
from ..lab.reading.sheet import TYPED
from ..lab.reading.undated import typed_date
from ..lab.record import files
from ..lab.record.connection import open_record
from ..lab.settings import Source, load_settings
from ..lab.settings.mistakes import parse_keys
from ..lab.sources.uploads import Upload
from .checking import Checked, check_file, for_a_first_look

LEFT_OPEN = "left open"
_MOST_NAMES = 40


@dataclass(frozen=True)
class Answers:
    to_questions: Mapping[str, str] = field(default_factory=dict)  # by role: a candidate's line, a date, or LEFT_OPEN
    keys: Mapping[str, Any] = field(default_factory=dict)  # of a source, set by hand
    like: str | None = None  # the files whose source they began from

    def chosen(self, question: OpenQuestion) -> Candidate | None:
        given = self.to_questions.get(question.role, "")
        typed = typed_date(given) if question.role == "date" else None
        return next((one for one in question.candidates if one.line == given), typed)

    def settles(self, question: OpenQuestion) -> bool:
        left_open = self.to_questions.get(question.role) == LEFT_OPEN and not question.refuses
        return left_open or self.chosen(question) is not None


@dataclass(frozen=True)
class ShownColumn:
    header: str
    roles: list[str]
    fixed: str | None  # what it is, where a form cannot give it another role
    cells: list[str]


@dataclass(frozen=True)
class Preview:
    """It keeps none of the file's rows but the first."""

    upload: Upload
    answers: Answers
    source: Source  # with the answers
    account: Account
    columns: list[ShownColumn]
    questions: list[tuple[OpenQuestion, Candidate | None]]  # each with the answer that the figures rest on
    counts: dict[str, int]
    tables: dict[str, list[dict[str, Any]]]  # the series, rejected rows and findings
    names: dict[str, bool]  # where samples may stand among the controls: the likely controls, and which are ticked
    namesake: str | None  # a file of the lab's with this name and other contents

    @property
    def unanswered(self) -> list[OpenQuestion]:
        return [question for question, _ in self.questions if not self.answers.settles(question)]

    @property
    def unknown_codes(self) -> list[str]:
        return (facts_of(self.account.doubts.get("unknown_kinds", "")) or {}).get("codes", [])


def _columns(account: Account) -> list[ShownColumn]:
    if not account.layouts:
        return []
    layout = account.layouts[0]
    rows = account.first_rows or []
    fixed = {at: "Picks the rows" for at, _ in layout.where} | {at: "In the formula" for _, at in layout.operands}
    for one in layout.spread:
        fixed[one.index] = f"Values of {one.name}" if layout.spread_as == "method" else "A replicate"
        own = {one.unit_at: f"Unit of {one.name}", one.flag_at: f"Flag of {one.name}"}
        fixed |= {at: what for at, what in own.items() if at is not None}
    if account.turned:  # these are not the file's columns
        fixed = {at: role.capitalize() for role, at in layout.roles} | fixed
    return [
        ShownColumn(
            header,
            sorted({"material" if role == "control_name" else role for role, place in layout.roles if place == at}),
            fixed.get(at),
            [cells[at].replace(TYPED, "").strip() if at < len(cells) else "" for cells in rows],
        )
        for at, header in enumerate(layout.headers)
    ]


def known_files(lab: Lab) -> dict[str, str | None]:
    """Each export that is in the inbox or was ever read, with the hash of what was last read."""
    with open_record(lab, write=True) as record:
        read = {name: one["sha256"] for name, one in files.latest_imports(record).items()}
    return {path.relative_to(lab.root).as_posix(): None for path in lab.inbox.rglob("*") if path.is_file()} | read


def namesake_of(lab: Lab, upload: Upload) -> tuple[str | None, bool]:
    """The lab's file of this name, and whether its contents are others."""
    for name, sha256 in known_files(lab).items():
        if name.casefold() == upload.name.casefold():
            path = lab.root / name
            return name, (sha256_of(path) if path.is_file() else sha256) != sha256_of(upload.path)
    return None, False


def _shown(checked: Checked) -> dict[str, list[dict[str, Any]]]:
    return {name: getattr(checked, name).head(200).to_dicts() for name in ("series", "rejected", "findings")}


def _names(checked: Checked) -> dict[str, bool]:
    source, reading = checked.answered.source, checked.answered.reading
    roles = {role for layout in reading.accounts[0].layouts for role, _ in layout.roles} | source.constants.keys()
    unnamed = "sample" in roles and not roles & {"material", "control_name"}
    suspected = {"pooled", "samples_as_controls"} & set(checked.findings["check"])
    if "kind" in roles or not (source.controls or unnamed or suspected):
        return {}
    name = pl.coalesce("material", "sample").cast(pl.String).alias("name")
    days = reading.rows.group_by(name).agg(days=pl.col("date").dt.date().n_unique()).drop_nulls()
    ranked = days.sort("days", "name", descending=[True, False]).rows()
    likely = {fold(one): one for one, count in reversed(ranked) if count > 1 or names_a_control(one)}
    offered = [
        *source.controls,
        *(one for one in reversed(likely.values()) if fold(one) not in map(fold, source.controls)),
    ]
    return {one: one in source.controls if source.controls else names_a_control(one) for one in offered[:_MOST_NAMES]}


def first_preview(lab: Lab, upload: Upload) -> Preview:
    """An export with a source's columns, but a name that none fits, begins with that source's answers."""
    shown = preview(lab, upload, Answers())
    files = (facts_of(shown.account.doubts.get("no_source", "")) or {}).get("files")
    source = next((one for one in load_settings(lab).source if one.files == files), None)
    if not source:
        ticked = [name for name, is_ticked in shown.names.items() if is_ticked]
        is_proposal = ticked and not shown.source.controls  # the figures must be those of the ticks
        return preview(lab, upload, Answers(keys={"controls": ticked})) if is_proposal else shown
    # Another name may mean another day, method or instrument.
    keys = {key: value for key, value in source.reading_keys.items() if key not in ("constants", "complete")}
    keys |= {"constants": {"unit": source.constants["unit"]}} if "unit" in source.constants else {}
    return preview(lab, upload, Answers(keys=keys, like=", ".join(source.files)))


def preview(lab: Lab, upload: Upload, answers: Answers) -> Preview:
    def answer(question: OpenQuestion) -> Candidate | None:
        return answers.chosen(question) if answers.settles(question) else for_a_first_look(question)

    checked = check_file(upload.path, lab.root, dict(answers.keys), answer, upload.name)
    source = checked.answered.source
    account = checked.answered.reading.accounts[0]
    if source.ignore:
        raise SettingsError(f"The settings say that {upload.name} is not to be read. Give the file another name.")
    parse_keys(source.reading_keys, Source)
    namesake, differs = namesake_of(lab, upload)
    counts = checked.counts | {"series": checked.series.height}
    return Preview(
        upload,
        answers,
        source,
        account,
        _columns(account),
        checked.answered.questions,
        counts,
        _shown(checked),
        _names(checked),
        namesake if differs else None,
    )
