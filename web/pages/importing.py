"""Uploading an export, confirming how it is read, and what became of earlier ones."""

from typing import Any, get_args

from starlette.datastructures import UploadFile
from starlette.responses import Response

from ...flows.actions.uploading import take_upload
from ...flows.previewing import LEFT_OPEN, Answers, Preview, first_preview, preview
from ...lab.errors import BadField, NotFound
from ...lab.reading.sheet import MAX_FILE_BYTES
from ...lab.record import browsing, files
from ...lab.record import evaluation as stored
from ...lab.record.browsing import Screenful
from ...lab.settings.model import DETECTED
from ...lab.settings.source import Kind
from ...lab.sources import uploads
from ...lab.sources.uploads import Upload
from ...reports.messages.tables import worded
from ..acting import act
from ..rendering import page
from ..routing import Ways
from ..visit import Visit
from ..work import Done

WAYS = Ways()
ROLES = {
    "date": "Date", "time": "Time", "timezone": "Time zone", "value": "Value", "unit": "Unit", "method": "Method",
    "material": "Material", "lot": "Lot", "instrument": "Instrument", "operator": "Operator", "run": "Run or batch",
    "replicate": "Replicate", "position": "Position", "kind": "Kind of result", "sample": "Sample", "id": "Result's id",
    "qualifier": "Flag, such as <", "comment": "Comment", "reference": "Reference value",
    "reference_u": "Reference's u", "reference_sd": "Reference's sd", "reference_labs": "Number of labs",
    "added": "Amount spiked", "parent": "Parent sample", "unspiked": "Unspiked result", "recovery": "Recovery, %",
}  # fmt: skip
_KINDS = {kind: kind.capitalize() for kind in get_args(Kind)} | {
    "pt": "Proficiency test", "mdl_spike": "Spike for the detection limit", "skip": "No result: skip it",
}  # fmt: skip
_IMPORTS = 10
_REJECTED = 25
_MOST_PREVIEWS = 50


@WAYS.page("/import")
def import_page(visit: Visit) -> Response:
    with visit.reading() as record:
        imports = browsing.newest_imports(record, _IMPORTS)
        rejected = files.rejected(record)
    rows = worded(rejected.slice(visit.start(), _REJECTED)).to_dicts()
    shown = {"imports": imports, "rejected": Screenful(rows, visit.start(), _REJECTED, rejected.height)}
    return page(visit, "import.html", endings=uploads.ENDINGS, **shown)


def _kept(visit: Visit, shown: Preview) -> Preview:
    visit.site.previews = dict(list(visit.site.previews.items())[-_MOST_PREVIEWS:]) | {shown.upload.token: shown}
    return shown


def _first_look(visit: Visit, upload: Upload) -> Response:
    def task() -> Done:
        try:
            _kept(visit, first_preview(visit.lab, upload))
        except Exception:
            uploads.discard(upload)
            raise
        return Done(f"/import/{upload.token}")

    return act(visit, f"Reading {upload.path.name}", task)


@WAYS.act("/import", "analyst", again=import_page, largest=MAX_FILE_BYTES + 100_000)
def upload(visit: Visit) -> Response:
    sent = visit.form.get("file")
    if not isinstance(sent, UploadFile) or not sent.filename:
        raise BadField("file", "Choose the export to upload.")
    saved = next((milliseconds / 1000 for milliseconds in visit.numbers("saved") if milliseconds < 1e13), None)
    return _first_look(visit, uploads.keep(visit.lab, f"inbox/{uploads.safe_name(sent.filename)}", sent.file, saved))


@WAYS.act("/import/refused", "analyst", again=import_page)
def look_at_refused(visit: Visit) -> Response:
    """A file that was put in the inbox has its questions answered like an upload's."""
    name = visit.text("refused")
    with visit.reading() as record:
        known = name in files.rejected(record)["file"] and name.startswith("inbox/")
    if not known or not (path := visit.lab.root / name).is_file():
        raise NotFound("refused file in the inbox", name)
    with path.open("rb") as content:
        return _first_look(visit, uploads.keep(visit.lab, name, content, path.stat().st_mtime))


def _shown(visit: Visit) -> Preview:
    if shown := visit.site.previews.get(visit.params["token"]):
        return shown
    raise NotFound("waiting upload", visit.params["token"])


@WAYS.page("/import/{token}", "analyst")
def preview_page(visit: Visit) -> Response:
    shown = _shown(visit)
    stated = visit.settings.source_of(shown.upload.name)
    codes = {**dict.fromkeys(shown.unknown_codes, ""), **shown.answers.keys.get("kinds", {})}
    shared = stated is not DETECTED and stated.reading_keys != shown.source.reading_keys and stated.files
    words: dict[str, Any] = {"roles": ROLES, "kinds": _KINDS, "left_open": LEFT_OPEN}
    answered = {"unknown_kinds", "method_from_name"} | ({"no_source"} if shown.answers.like else set())
    answered |= {"samples_as_controls"} if shown.names else set()
    words["doubts"] = [one for one in shown.tables["findings"] if one["check"] not in answered][:10]
    return page(visit, "preview.html", shown=shown, codes=codes, shared=shared, **words)


def _roles(visit: Visit, shown: Preview) -> dict[str, str]:
    """The header of each role that was moved, or "" for one that was taken away."""
    taken, given = {}, {}
    for at, column in enumerate(shown.columns):
        if (
            column.fixed
            or not visit.texts(f"role {at}")
            or (role := visit.text(f"role {at}")) == " ".join(column.roles)
        ):
            continue
        taken |= dict.fromkeys(column.roles, "")
        if role in given:
            raise BadField(f"role {at}", f"Only one column can be the {ROLES[role].lower()}.")
        if role in ROLES:
            given[role] = column.header
    return taken | given


def _answers(visit: Visit, shown: Preview) -> Answers:
    kinds = {code: kind for code, kind in zip(visit.texts("code"), visit.texts("kind"), strict=False) if kind in _KINDS}
    constants = {role: visit.text(role) for role in ("method", "unit") if visit.text(role)}
    keys: dict[str, Any] = {
        **shown.answers.keys,
        "columns": {**shown.answers.keys.get("columns", {}), **_roles(visit, shown)},
        "kinds": kinds,
        "constants": constants,
        "controls": visit.texts("control") if shown.names else shown.answers.keys.get("controls"),
    }
    to_questions = dict(shown.answers.to_questions)
    for question, _ in shown.questions:
        other_day = visit.text("other date") if question.role == "date" else ""
        if given := other_day or visit.text(f"answer {question.role}"):
            to_questions[question.role] = given
    return Answers(to_questions, {key: value for key, value in keys.items() if value}, shown.answers.like)


def _has_new_controls(visit: Visit, shown: Preview) -> bool:
    with visit.reading() as record:
        known = stored.method_table(record, "series")["name"] if stored.last_evaluation(record) else []
    return any(one["kind"] == "control" and one["name"] not in known for one in shown.tables["series"])


@WAYS.act("/import/{token}", "analyst", again=preview_page)
def confirm(visit: Visit) -> Response:
    seen = _shown(visit)
    answers = _answers(visit, seen)
    here = f"/import/{seen.upload.token}"

    def task() -> Done:
        shown = seen if answers == seen.answers else _kept(visit, preview(visit.lab, seen.upload, answers))
        if not visit.text("take") or shown.source.reading_keys != seen.source.reading_keys:
            return Done(here, "The file is now read as you said. Look it over, then import it.")
        if shown.unanswered:
            raise BadField(f"answer {shown.unanswered[0].role}", "Answer this question first.")
        then = "/certified" if visit.may("manager") and _has_new_controls(visit, shown) else "/"
        replaces = {"yes": True, "no": False}.get(visit.text("replaces"))
        for_all = visit.may("manager") and bool(visit.text("for_all"))
        name = take_upload(visit.lab.root, visit.actor, shown, replaces=replaces, for_all=for_all)
        counts = "{taken:,} results taken, {rejected_rows:,} rejected".format(**shown.counts)
        return Done(then, f"Imported {name.removeprefix('inbox/')}: {counts}.", judge=True)

    return act(visit, f"Importing {seen.upload.path.name}", task)
