"""The keys of a method, and of its materials and lots."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ..names import nearest
from .presets import PRESETS
from .values import (
    Allowance,
    Count,
    Day,
    Interval,
    Labels,
    NotNegative,
    Period,
    Positive,
    Section,
    Window,
    as_list,
    checked_allowance,
)

Basis = Literal["relative", "absolute"]
BatchControl = Literal["control", "blank", "spike", "recovery", "duplicate"]


class Specification(Section):
    lower: float | None = None
    upper: float | None = None
    guard: float = 0
    statement: Literal["binary", "four_way"] = "four_way"
    u: Positive | None = None
    materials: Labels = Field(default=[])
    samples: Labels = Field(default=[])
    prior: Literal["normal", "gamma"] = "normal"
    process_mean: float | None = None
    process_sd: Positive | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.lower is None and self.upper is None:
            raise ValueError("a specification needs lower, upper or both")
        if self.lower is not None and self.upper is not None:
            if self.lower >= self.upper:
                raise ValueError("lower must be below upper")
            if self.u and 4 * self.guard * self.u >= self.upper - self.lower:
                raise ValueError("the guard bands leave nothing to accept: lower guard or u")
        if (self.process_mean is None) != (self.process_sd is None):
            raise ValueError("give process_mean and process_sd together, or neither")
        if self.prior == "gamma" and self.process_mean is not None and self.process_mean <= 0:
            raise ValueError('a gamma prior needs a process_mean above 0: use prior = "normal"')
        return self


class Hardness(Section):
    permissible_error: Allowance | None = None
    permissible_range: Allowance | None = None
    resolution: Positive | None = None
    student_t: Positive | None = None


class Rating(Section):
    scale: Literal["grades", "area"] = "grades"
    span: Positive = 6
    reproducibility: Positive | None = None
    new_assessors: Labels = Field(default=[])

    @model_validator(mode="after")
    def _grades_only(self) -> Self:
        if self.scale == "area" and self.model_fields_set & {"reproducibility", "span"}:
            raise ValueError("reproducibility and span are for grades: for an area, set the method's u_rw or borrow")
        return self


class Ewma(Section):
    weight: Annotated[float, Field(gt=0, le=1)] = 0.2
    width: Positive = 3


class Cusum(Section):
    k: NotNegative = 0.5
    h: Positive = 5


class Range(Section):
    up_to: float | None = None
    basis: Basis | None = None
    u_rw: Positive | None = None
    components: dict[str, NotNegative] | None = None
    claimed_expanded: Positive | None = None


class DuplicateLimit(Section):
    """Either suffices."""

    percent: Positive | None = None
    absolute: Positive | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_figure(cls, given: Any) -> Any:
        if isinstance(given, dict) and given:
            return given
        stated = checked_allowance(given)
        return {"percent": float(stated[:-1])} if isinstance(stated, str) else {"absolute": stated}


class Lot(Section):
    """What is known of a control material. A lot inherits from its material, and that from its method."""

    preset: str | None = None
    unit: str | None = None
    plausible: Interval | None = None
    reference: float | None = None
    reference_u: NotNegative | None = None
    reference_expanded: NotNegative | None = None
    reference_k: Positive = 2
    reference_sd: Positive | None = None
    reference_labs: Count | None = None
    reference_robust: bool = False
    centre: float | None = None
    sd: Positive | None = None
    accept: Interval | None = None
    due: Period | None = None
    repeatability_limit: Positive | None = None
    reproducibility_limit: Positive | None = None
    repeatability_sd: Positive | None = None
    exposure: Positive | None = None
    min_replicates: Count | None = None
    results_per_point: Count | None = None
    certificate: str | None = None
    supplier: str | None = None
    expires: Day | None = None
    certificate_results: Annotated[list[float], Field(min_length=2)] | None = None
    hardness: Hardness | None = None
    specification: Specification | None = None

    @field_validator("preset")
    @classmethod
    def _known_preset(cls, name: str) -> str:
        if name not in PRESETS:
            raise ValueError(f'there is no such preset. The nearest is "{nearest(name, PRESETS)}"')
        return name

    @model_validator(mode="after")
    def _one_uncertainty(self) -> Self:
        stated = [key for key in ("reference_u", "reference_expanded", "reference_sd") if key in self.model_fields_set]
        if len(stated) > 1:
            raise ValueError(f"{' and '.join(stated)} each give the reference's uncertainty: keep one")
        return self


class NamedLot(Lot):
    in_use_from: Day | None = None
    after_result: Annotated[int, Field(ge=0)] | None = None  # the last that is still of the lot before, on that day


class Material(Lot):
    aliases: Labels = Field(default=[])
    lot: dict[str, NamedLot] = Field(default={})


class Method(Material):
    description: str | None = None
    rules: Labels = Field(default=["nordtest"])
    severity: dict[str, Literal["action", "warning"]] = Field(default={})
    ewma: Ewma = Ewma()
    cusum: Cusum = Cusum()
    baseline: Annotated[int, Field(ge=2, le=1_000_000)] | None = None
    occasion_minutes: NotNegative = 30
    window: Window = "365d"
    coverage_factor: Positive = 2
    basis: Literal["relative", "absolute", "level"] = "relative"
    precision: Literal["between_runs", "all_results", "per_exposure"] = "between_runs"
    bias: Literal["nordtest", "rms"] = "nordtest"
    routine_replicates: Count = 1
    per_instrument: bool = False
    u_rw: Positive | None = None
    duplicates: Literal["pooled", "range"] = "pooled"
    recovery_u: NotNegative | None = None
    blank_limit: NotNegative | None = None
    recovery_limits: Interval | None = None
    duplicate_limit: DuplicateLimit | None = None
    required_qc: Annotated[list[BatchControl], BeforeValidator(as_list)] = Field(default=[])
    detection_limit: Positive | None = None
    components: dict[str, NotNegative] = Field(default={})
    claimed_expanded: Positive | None = None
    ranges: list[Range] = Field(default=[])
    borrow: Labels = Field(default=[])
    budget: str | None = None
    rating: Rating | None = None
    specifications: dict[str, Specification] = Field(default={})
    material: dict[str, Material] = Field(default={})

    @field_validator("ranges")
    @classmethod
    def _rising(cls, ranges: list[Range]) -> list[Range]:
        ends = [span.up_to for span in ranges]
        closed = [end for end in ends if end is not None]
        if None in ends[:-1] or closed != sorted(set(closed)):
            raise ValueError("give each range an up_to, in rising order; the last may leave it out")
        return ranges


def section_of(method: str, material: str | None, lot: str | None) -> tuple[str, ...]:
    """The keys that lead to it in lab.toml."""
    return ("method", method, *(("material", material) if material else ()), *(("lot", lot) if lot else ()))
