"""Reading one export, with an answer to each question that it raises."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from ..lab.errors import GuardbandError
from ..lab.reading import Export, Reading, read_exports
from ..lab.reading.questions import Candidate, OpenQuestion
from ..lab.reading.settled import Settled
from ..lab.reading.sheet import MAX_FILE_BYTES, within
from ..lab.settings import Settings, Source
from ..stats.arithmetic import Arithmetic
from ..transforms.intake.pooling import pooled

Answerer = Callable[[OpenQuestion], Candidate | None]  # None leaves the question open
_ROWS_TO_SHOW = 8


@dataclass(frozen=True)
class Answered:
    reading: Reading  # a refusal is in its account
    source: Source  # with the answers
    questions: list[tuple[OpenQuestion, Candidate | None]]


def first_candidate(question: OpenQuestion) -> Candidate:
    return question.candidates[0]


def _read(path: Path, source: Source, settings: Settings, layouts: dict[str, str]) -> Reading:
    def load() -> bytes:
        within(path.stat().st_size, MAX_FILE_BYTES, "bytes in the file")
        return path.read_bytes()

    export = Export(path.name, load, source, date.fromtimestamp(path.stat().st_mtime), _ROWS_TO_SHOW)
    today = settings.now().date()
    reading = read_exports(
        [export], settings.lab.timezone, today, Arithmetic, need_dates=False, settled=Settled(layouts)
    )
    for pooling in pooled(reading.rows, reading.unused):
        reading.accounts[0].doubts["pooled"] = pooling.message
        if not pooling.material:  # or else the finding says enough: no answer is the likeliest
            reading.accounts[0].questions.append(pooling.question)
    return reading


def read_asking(path: Path, source: Source, settings: Settings, answer: Answerer, layouts: dict[str, str]) -> Answered:
    """`layouts` are those that the lab has settled."""
    if not path.is_file():
        raise GuardbandError(f"{path}: there is no such file.")
    asked: dict[str, tuple[OpenQuestion, Candidate | None]] = {}
    while True:
        reading = _read(path, source, settings, layouts)
        account = reading.accounts[0]
        raised = [account.refusal] if account.refusal else account.questions
        for question in (one for one in raised if isinstance(one, OpenQuestion) and one.role not in asked):
            asked[question.role] = question, (chosen := answer(question))
            if chosen:
                source = source.with_keys(chosen.keys)
                break
        else:
            return Answered(reading, source, list(asked.values()))
