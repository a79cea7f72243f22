"""A budget file's keys."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .budget_templates import template_named
from .mistakes import parse_toml, read_toml_text
from .values import NotNegative, Positive, Section


class Uncertain(Section):
    u: NotNegative | None = None
    expanded: NotNegative | None = None
    k: Positive = 2
    half_width: NotNegative | None = None
    distribution: Literal["normal", "rectangular", "triangular", "arcsine"] | None = None
    dof: Annotated[float, Field(ge=1)] | None = None
    unit: str | None = None
    note: str | None = None

    def forms(self) -> list[str]:
        return [
            key
            for key in ("u", "expanded", "half_width", "readings", "reproducibility_limit")
            if key in self.model_fields_set
        ]

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if len(self.forms()) > 1:
            raise ValueError(f"{' and '.join(self.forms())} each give the uncertainty: keep one")
        if self.half_width is not None and self.distribution in (None, "normal"):
            raise ValueError('half_width needs distribution = "rectangular", "triangular" or "arcsine"')
        if "k" in self.model_fields_set and self.expanded is None:
            raise ValueError("k belongs with expanded")
        return self


class Input(Uncertain):
    readings: Annotated[list[float], Field(min_length=2)] | None = None
    value: float | None = None
    example: bool = False

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.value is None) == (self.readings is None) or not self.forms():
            raise ValueError(
                "give readings; or value with u, with expanded and k, or with half_width (u = 0 if it is exact)"
            )
        return self


class Experiment(Section):
    x: list[float]
    y: list[float]


class Factor(Uncertain):
    """Has an effect but is not in the model. Left empty, it is unassessed."""

    evidence: Literal["empirical", "calculation", "expert", "interlaboratory"] | None = None
    experiment: Experiment | None = None
    sensitivity: float | None = None
    reproducibility_limit: Positive | None = None
    replaces: bool = False

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.experiment and self.sensitivity is not None:
            raise ValueError("experiment and sensitivity each give the effect: keep one")
        if self.forms() and not self.evidence:
            raise ValueError(
                'say where the figure comes from: evidence = "empirical", "calculation", "expert" or "interlaboratory"'
            )
        if (self.experiment or self.sensitivity is not None) and not self.forms():
            raise ValueError("say how far the factor varies: u, expanded, or half_width and distribution")
        if self.evidence == "empirical" and self.half_width and not self.experiment and self.sensitivity is None:
            raise ValueError(
                "empirical evidence needs its experiment or sensitivity (1, if half_width is in the result's unit)"
            )
        if (self.replaces or self.reproducibility_limit) and not (self.evidence == "interlaboratory" and self.forms()):
            raise ValueError(
                'replaces and reproducibility_limit belong with evidence = "interlaboratory" and its figure'
            )
        return self


class Correlation(Section):
    between: Annotated[list[str], Field(min_length=2, max_length=2)]
    r: Annotated[float, Field(ge=-1, le=1)]


class BudgetFile(Section):
    model: str
    title: str | None = None
    unit: str | None = None
    template: str | None = None
    k: Positive = 2
    coverage: Annotated[float, Field(gt=0, lt=1)] | None = None
    seed: Annotated[int, Field(ge=0)] = 1
    input: dict[str, Input] = Field(default={})
    factor: dict[str, Factor] = Field(default={})
    correlation: list[Correlation] = Field(default=[])

    @model_validator(mode="after")
    def _one_coverage(self) -> Self:
        if self.coverage and "k" in self.model_fields_set:
            raise ValueError("k and coverage each set the coverage factor: keep one")
        return self

    def unassessed(self) -> list[str]:
        """Factors without a figure, and those of the template that were deleted."""
        expected = [*(template_named(self.template)["factors"] if self.template else []), *self.factor]
        return [name for name in dict.fromkeys(expected) if name not in self.factor or not self.factor[name].forms()]


def load_budget(path: Path) -> BudgetFile:
    return parse_toml(read_toml_text(path), BudgetFile, path.name)
