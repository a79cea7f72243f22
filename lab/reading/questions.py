"""Real doubt about how to read a file, with the answers that a person can choose from."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import Refusal


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {as_toml(inner)}" for key, inner in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


@dataclass(frozen=True)
class Candidate:
    answer: str
    values: tuple[str, ...]  # a few, to know it by
    keys: Mapping[str, Any]  # of a source

    @property
    def line(self) -> str:
        return "\n".join(f"{key} = {as_toml(value)}" for key, value in self.keys.items())


def column_as(role: str, header: str, values: tuple[str, ...]) -> Candidate:
    return Candidate(header, values, {"columns": {role: header}})


class OpenQuestion(Refusal):
    """The likeliest candidate comes first. Unless it `refuses` the file, a run takes the file with a finding."""

    def __init__(
        self, role: str, doubt: str, candidates: list[Candidate], row: int | None = None, *, refuses: bool = True
    ) -> None:
        lines = " or ".join(candidate.line for candidate in candidates[:3])
        super().__init__(doubt, row, f"Under this file's [[source]] in lab.toml, add {lines}.")
        self.role, self.doubt, self.candidates, self.refuses = role, doubt, candidates, refuses

    def as_dict(self) -> dict[str, Any]:
        candidates = [{"answer": one.answer, "values": one.values, "line": one.line} for one in self.candidates]
        question = self.doubt[0].upper() + self.doubt[1:]
        return {"role": self.role, "question": question, "refuses": self.refuses, "candidates": candidates}
