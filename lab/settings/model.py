"""The sections of lab.toml, and which values hold for a given method, material or file."""

import json
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Annotated, Any, Literal, TypeVar
from zoneinfo import ZoneInfo

from pydantic import Field
from tzlocal import get_localzone_name

from ..folder import digest
from ..kinds import RECOVERIES
from ..names import fold
from ..operator_codes import Codes
from .mail import Mail
from .method import Lot, Method, NamedLot
from .presets import CONDITIONS, PRESETS
from .pull import SECRET_KEYS, Pull
from .source import TYPED, Source, is_typed
from .values import Cron, IpAddress, Label, Labels, Period, Section, Timezone, WebAddress

AlertKind = Literal[
    "signal", "overdue", "operator", "proficiency", "refused", "rejected", "stopped", "failed", "uncontrolled",
    "claim", "expired", "pull", "settings", "held_back",
]  # fmt: skip
T = TypeVar("T")

_UNCERTAINTY_FORMS = {"reference_u", "reference_expanded", "reference_sd"}
_OF_A_CERTIFICATE = ("certificate", "supplier", "expires", "certificate_results")
_CAUSES = [
    "Calibration", "Instrument fault", "Reagent or standard", "Control material", "Preparation or handling",
    "Room or chamber conditions", "Entry or export error", "No cause found",
]  # fmt: skip


def _local_zone() -> str:
    try:
        return str(ZoneInfo(get_localzone_name()))
    except (KeyError, ValueError, TypeError, OSError):  # a computer whose zone has no name
        return "UTC"


class Laboratory(Section):
    name: str = "Laboratory"
    timezone: Timezone = Field(default_factory=_local_zone)
    accreditation: str | None = None


class Schedule(Section):
    nightly: Cron = "0 2 * * *"
    monthly: Cron = "0 6 1 * *"
    watch: bool = False


class Alerts(Section):
    to: Labels = Field(default=[], repr=False)
    mail: Mail | None = None
    level: Literal["action", "warning"] = "action"
    severity: dict[AlertKind, Literal["action", "warning"]] = Field(default={})
    remind_after: Period = "7d"
    expect_every: Period | None = None
    heartbeat: str | None = Field(default=None, repr=False)
    causes: Labels = Field(default=_CAUSES)

    @property
    def reach_anyone(self) -> bool:
        return bool(self.to or self.mail)


class Backups(Section):
    to: Label = "backups"


class Web(Section):
    address: WebAddress | None = None
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    cert: str | None = None
    key: str | None = None
    proxy: IpAddress | None = None


class Equipment(Section):
    aliases: Labels = Field(default=[])


class Operator(Section):
    aliases: Labels = Field(default=[])
    code: Label | None = None


def _named(table: dict[str, T], name: str | None) -> T | None:
    return next((value for key, value in table.items() if name is not None and fold(key) == fold(name)), None)


def _for_another_lot(above: Lot | None, lot: NamedLot | None) -> Lot | None:
    """A material's or method's keys, without those that belong to another certificate than this lot's."""
    if not above or not lot:
        return above
    foreign = set(_OF_A_CERTIFICATE) if lot.in_use_from else set()
    if above.reference is not None and lot.reference not in (None, above.reference):
        foreign = {*_OF_A_CERTIFICATE, *_UNCERTAINTY_FORMS, "reference_k", "accept"}
    return Lot.model_construct(**{key: own for key, own in above.stated().items() if key in _LOT_KEYS - foreign})


class Settings(Section):
    lab: Laboratory = Field(default_factory=Laboratory)
    schedule: Schedule = Schedule()
    alerts: Alerts = Alerts()
    backup: Backups = Backups()
    web: Web = Web()
    pull: list[Pull] = Field(default=[])
    source: list[Source] = Field(default=[])
    defaults: Method = Method()
    method: dict[str, Method] = Field(default={})
    equipment: dict[str, Equipment] = Field(default={})
    operator: dict[str, Operator] = Field(default={})

    def now(self) -> datetime:
        """The time on the laboratory's wall clock."""
        return self.on_the_wall(datetime.now(UTC))

    def on_the_wall(self, moment: datetime) -> datetime:
        return datetime.fromtimestamp(int(moment.timestamp()), ZoneInfo(self.lab.timezone)).replace(tzinfo=None)

    def source_of(self, file: str) -> Source:
        if is_typed(file):
            return TYPED
        return next((source for source in self.source if source.matches(file)), DETECTED)

    def is_complete(self, file: str) -> bool:
        """Whether a row that leaves this file has been withdrawn."""
        return self.source_of(file).complete or any(pull.database and file == pull.window_file for pull in self.pull)

    @cached_property
    def _methods(self) -> dict[str, Method]:
        return {fold(name): self.defaults.model_copy(update=own.stated()) for name, own in self.method.items()}

    def for_method(self, name: str) -> Method:
        return self._methods.get(fold(name), self.defaults)

    def for_lot(self, method: str, material: str | None, lot: str | None, kind: str = "control") -> Lot:
        """The keys that hold for one lot. A chamber condition, blank or recovery inherits nothing from its method."""
        rules = self.for_method(method)
        own = _named(rules.material, material)
        layers = [rules, own, _named(rules.lot, lot), own and _named(own.lot, lot)]
        if kind in ("blank", *RECOVERIES):
            return self._merged(layers[1::2])
        if kind == "condition":
            return self._merged(layers[1:])
        if not any(layers[1:]) and rules is self.defaults:
            return self._default_lot
        named = layers[3] or layers[2]
        return self._merged([*(_for_another_lot(layer, named) for layer in layers[:2]), *layers[2:]])

    @cached_property
    def _default_lot(self) -> Lot:
        return self._merged([self.defaults])

    @staticmethod
    def _merged(layers: Sequence[Lot | None]) -> Lot:
        merged: dict[str, Any] = {}
        for layer in filter(None, layers):
            stated = {key: value for key, value in layer.stated().items() if key in _LOT_KEYS}
            preset = PRESETS.get(layer.preset or "", {})
            for keys in (preset, stated):
                if keys.keys() & _UNCERTAINTY_FORMS:
                    merged = {key: value for key, value in merged.items() if key not in _UNCERTAINTY_FORMS}
                merged |= keys
        if merged.get("preset"):
            merged.setdefault("centre", merged.get("reference"))
        return _NOTHING_STATED.model_copy(update=merged) if merged else _NOTHING_STATED

    def dated_lots(self, method: str, material: str | None) -> list[tuple[date, str]]:
        """The lots that a control with no lot of its own falls in, each with its first day; oldest first."""
        rules = self.for_method(method)
        lots = {} if material else rules.lot
        for name, own in rules.material.items():
            if material and fold(material) in map(fold, [name, *own.aliases]):
                lots = own.lot
        return sorted((lot.in_use_from, name) for name, lot in lots.items() if lot.in_use_from)

    def lots_begun_within_a_day(self) -> Iterator[tuple[str, str | None, date, int]]:
        """The method and material of each, its first day, and that day's last result of the lot before."""
        for method in self.method:
            rules = self.for_method(method)
            for material, own in [(None, rules), *rules.material.items()]:
                for lot in own.lot.values():
                    if lot.in_use_from and lot.after_result:
                        yield method, material, lot.in_use_from, lot.after_result

    def lacks_accept(self, method: str, material: str | None, lot: str) -> bool:
        """Whether a lot is held to no range, as that of its material belongs to another certified value."""
        return bool(self.for_lot(method, material, None).accept and not self.for_lot(method, material, lot).accept)

    def inherits_reference(self, method: str, material: str | None, lot: str) -> bool:
        """Whether a lot's reference is one that was written for its material or method."""
        rules = self.for_method(method)
        own = _named(rules.material, material)
        lots = [_named(rules.lot, lot), own and _named(own.lot, lot)]
        of_lot, above = (any(one and one.reference is not None for one in layers) for layers in (lots, [rules, own]))
        return above and not of_lot

    def unit_of(self, method: str) -> str | None:
        rules = self.for_method(method)
        presets = [layer.preset for layer in (rules, *rules.material.values()) if layer.preset not in CONDITIONS]
        return rules.unit or next((PRESETS[name]["unit"] for name in presets if name), None)

    @cached_property
    def codes(self) -> Codes:
        return Codes(self.without_secrets.get("operator", {}))

    @cached_property
    def without_secrets(self) -> dict[str, Any]:
        """What the user wrote, fit for the record: an address is replaced by its label."""
        written = json.loads(json.dumps(self.model_dump(exclude_unset=True), default=str))
        if self.alerts.to:
            written["alerts"]["to"] = [address_label(address) for address in self.alerts.to]
        if self.alerts.heartbeat:
            written["alerts"]["heartbeat"] = address_label(self.alerts.heartbeat)
        secret = [(pull, SECRET_KEYS) for pull in written.get("pull", [])]
        secret += (
            [(written["alerts"]["mail"], ("server", "user", "password", "sender", "to"))] if self.alerts.mail else []
        )
        for section, keys in secret:
            for key in section.keys() & keys:
                plain_password = key == "password" and not section[key].startswith(
                    "env:"
                )  # its hash could be guessed at
                section[key] = "not shown" if plain_password else address_label(str(section[key]))
        return written


def address_label(address: str) -> str:
    """A name for an alert address that gives none of it away."""
    if address.startswith("env:"):
        return address
    scheme, found, _ = address.partition("://")
    return f"{scheme if found and scheme.isalnum() else 'address'} #{digest(address)[:6]}"


DETECTED = Source()
_NOTHING_STATED = Lot()
_LOT_KEYS = frozenset(Lot.model_fields)
