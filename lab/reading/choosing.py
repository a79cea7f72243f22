"""From a table's header and a sample of its rows to its layout."""

from dataclasses import replace
from statistics import fmean, pvariance

from ..errors import Refusal
from .by_synonyms import element_columns, named_roles, roles_by_synonyms, twins_by_synonyms
from .contents import Column
from .layout import Layout, Measured, NoTable, Wishes, find_column, listed
from .questions import Candidate, OpenQuestion, column_as, quoted
from .roles import choose_roles, names_analytes
from .synonyms import split_unit
from .value_columns import Values, choose_values, measurands


def _as_wished(headers: tuple[str, ...], wishes: Wishes) -> Layout:
    """What the source itself says."""
    place = {name: index for name in wishes.named if (index := find_column(name, headers)) is not None}
    if absent := [name for name in wishes.named if name not in place]:
        raise (Refusal if place else NoTable)(
            f"the settings name the column {quoted(absent[0])}, but the headers found are: {listed(headers)}.",
            hint="Mend this file's [[source]] in lab.toml.",
        )
    return Layout(
        headers,
        tuple(named_roles(headers, wishes).items()),
        tuple(Measured(place[name], *split_unit(headers[place[name]])) for name in wishes.spread),
        wishes.spread_as,
        tuple((name, place[name]) for name in wishes.operands),
        tuple((place[name], values) for name, values in wishes.where),
    )


def layout_by_synonyms(headers: tuple[str, ...], wishes: Wishes) -> Layout | None:
    """As format 1 read a table with these headers, if it could."""
    layout = _as_wished(headers, wishes)
    roles = roles_by_synonyms(headers, wishes)
    if "timezone" not in wishes.given:
        roles.pop("timezone", None)
    if "value" not in roles and "value" not in wishes.given:
        elements = [Measured(index, *split_unit(headers[index])) for index in element_columns(headers, roles)]
        layout = replace(layout, spread=tuple(elements), spread_as="method")
        if not elements:
            return None
    twins = twins_by_synonyms(headers, roles, wishes)
    return replace(layout, roles=tuple(roles.items()), twins=tuple(twins), by_synonyms=True)


def chosen_layout(
    columns: list[Column], wishes: Wishes, *, settled: Layout | None = None, wide: bool = False
) -> Layout:
    """What is `settled` stays: only its columns that were empty can still gain a role."""
    layout = settled or _as_wished(tuple(column.name for column in columns), wishes)
    valued = {*(one.index for one in layout.spread), *dict(layout.operands).values()}
    open_to_roles = {*dict(layout.roles).values(), *settled.unjudged} if settled else set(range(len(columns))) - valued
    labels = [column for column in columns if column.index in open_to_roles and not column.group]
    roles, twins = choose_roles(labels, dict(layout.roles), wishes)
    if layout.spread_as == "method" and not settled:
        spread = [columns[one.index] for one in layout.spread]
        layout = replace(layout, spread=tuple(measurands(spread, columns, as_written=not spread[0].group)))
    elif "value" not in wishes.given and not settled:
        free = [column for column in columns if column.index not in roles.values()]
        has_method = "method" in wishes.given or ("method" in roles and names_analytes(columns[roles["method"]], free))
        values = choose_values(columns, free, has_method=has_method, wide=wide)
        roles |= {} if values.single is None else {"value": values.single}
        twins += [("value", index) for index in values.rivals]
        layout = replace(layout, spread=tuple(values.spread), spread_as=values.spread_as)
        _ask_for_the_method(columns, roles, values, wishes)
    roles = _fitted_to_the_values(roles, layout, columns, wishes) if not settled else roles
    twins = [twin for twin in twins if twin[0] in roles or (twin[0] == "procedure" and "method" in roles)]
    layout = replace(layout, roles=tuple(roles.items()), twins=(*layout.twins, *twins))
    return replace(
        layout,
        unjudged=tuple(one.index for one in columns if one.own and not one.filled and one.index not in layout.used),
    )


def _fitted_to_the_values(
    roles: dict[str, int], layout: Layout, columns: list[Column], wishes: Wishes
) -> dict[str, int]:
    """A role that the value's columns already give takes no column of its own."""
    own = {at for one in layout.spread for at in (one.unit_at, one.flag_at)}
    roles = {
        role: at
        for role, at in roles.items()
        if role in dict(wishes.columns) or (at not in own and role != layout.spread_as)
    }
    if "value" in roles and "unit" in roles and "unit" not in wishes.given:
        beside = roles["value"] + 1
        if beside < len(columns) and columns[beside].key == columns[roles["unit"]].key:
            roles["unit"] = beside
    return roles


def _sets_values_apart(names: Column, value: Column) -> bool:
    groups: dict[str, list[float]] = {}
    for name, number in zip(names.cells, value.numbers, strict=True):
        if number is not None:
            groups.setdefault(name.strip(), []).append(number)
    numbers = [number for group in groups.values() for number in group]
    if len(groups) < 2 or len(numbers) < 2 * len(groups):
        return False
    return fmean(map(pvariance, groups.values()), list(map(len, groups.values()))) < pvariance(numbers) / 10


def _ask_for_the_method(columns: list[Column], roles: dict[str, int], values: Values, wishes: Wishes) -> None:
    """With no column for the method, one of repeated names that sets the values far apart may be it."""
    if "method" in roles or wishes.given & {"method"} or values.spread_as == "method":
        return
    value = columns[values.spread[0].index if values.single is None else values.single]
    taken = {*roles.values(), *(find_column(name, tuple(one.name for one in columns)) for name in wishes.named)}
    free = [
        one for one in columns if one.index not in taken and one.has_repeated_names and _sets_values_apart(one, value)
    ]
    if free:
        candidates = [column_as("method", one.name, one.examples()) for one in free]
        one_method = Candidate(
            f"none: all rows are of one method, {value.name}", (), {"constants": {"method": split_unit(value.name)[0]}}
        )
        raise OpenQuestion("method", "which column names the method?", [*candidates, one_method])
