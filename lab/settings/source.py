"""The keys of a source: how one kind of export is read."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..names import TYPED_FOLDER
from .values import Count, Encoding, Label, Labels, Period, Section, Timezone

Column = Literal[
    "date", "time", "timezone", "value", "method", "material", "lot", "instrument", "operator", "run", "replicate",
    "position", "unit", "comment", "kind", "sample", "id", "qualifier",
    "reference", "reference_u", "reference_sd", "reference_labs", "added", "parent", "unspiked", "recovery",
]  # fmt: skip
Kind = Literal[
    "control", "sample", "duplicate", "pt", "recovery", "rating", "condition", "blank", "spike", "mdl_spike", "skip"
]


class Source(Section):
    files: Labels = Field(default=["inbox/*"])
    sheet: Labels = Field(default=[])
    header_row: Count | None = None
    encoding: Encoding | None = None
    delimiter: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    date_format: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    timezone: Timezone | None = None
    unit_aliases: dict[str, Label] = Field(default={})
    columns: dict[Column, Label] = Field(default={})
    constants: dict[Column, Label] = Field(default={})
    kinds: dict[str, Kind] = Field(default={})
    controls: Labels = Field(default=[])
    where: dict[str, Labels] = Field(default={})
    measurands: Labels = Field(default=[])
    replicates: Labels = Field(default=[])
    formula: str | None = None
    complete: bool = False
    ignore: bool = False
    expect_every: Period | None = None

    @field_validator("date_format")
    @classmethod
    def _has_a_year(cls, pattern: str) -> str:
        if "%y" not in pattern.lower():
            raise ValueError('expected a pattern with a year, such as "%d/%m/%Y %H:%M"')
        return pattern

    @model_validator(mode="after")
    def _one_value(self) -> Self:
        ways = [key for key in ("measurands", "replicates", "formula") if getattr(self, key)]
        ways += ["columns.value"] if "value" in self.columns else []
        if len(ways) > 1:
            raise ValueError(f"{' and '.join(ways)} each say where the value is: keep one")
        if twice := sorted(self.columns.keys() & self.constants.keys()):
            raise ValueError(f"{twice[0]} is in both columns and constants: keep one")
        return self

    def with_keys(self, keys: Mapping[str, Any]) -> Self:
        """A table, such as `columns`, is added to."""
        merged = {key: getattr(self, key) | new for key, new in keys.items() if isinstance(new, dict)}
        return self.model_copy(update={**keys, **merged})

    @property
    def reading_keys(self) -> dict[str, Any]:
        """Those that say how a file is read."""
        return self.model_dump(exclude_defaults=True, exclude={"files", "expect_every"})

    def matches(self, file: str) -> bool:
        """Whether a path such as `inbox/2021/a.csv` is this source's. Case is ignored, as on Windows."""
        patterns = [pattern.replace("\\", "/").lower().replace("**/", "*").removeprefix("./") for pattern in self.files]
        path = file.lower()
        return any(fnmatchcase(name, p) for p in patterns for name in (path, path.removeprefix("inbox/")))


def is_typed(file: str) -> bool:
    """Whether it is a file in which Guardband keeps results that a person has typed in."""
    return fnmatchcase(file, f"{TYPED_FOLDER}/entry-*.csv")


TYPED_COLUMNS: list[Column] = [
    "id", "date", "method", "kind", "material", "lot", "instrument", "sample", "operator", "replicate", "value",
    "unit", "added", "comment",
]  # fmt: skip
TYPED = Source(
    header_row=1,
    encoding="utf-8",
    delimiter=",",
    decimal=".",
    date_order="ymd",
    columns={name: name for name in TYPED_COLUMNS},
    complete=True,
)
