"""A sample of the cells that have no role, with which the choice of roles is tested."""

import polars as pl

from .contents import says
from .context import Part, Table
from .delimited import cell_frame
from .sheet import TYPED

UNUSED = pl.Schema(
    {"file": pl.Int32(), "sheet": pl.String(), "row": pl.Int32(), "header": pl.String(), "text": pl.String()}
)
_MOST_CHARACTERS = 2_000_000
# Results rightly differ from day to day, and a verdict on a result follows from it.
_NO_SIGN_OF_POOLING = (
    "date* time* day week month year batch run seq* job file* list tray status flag* pass* fail* error* warning "
    "comment* remark* note* verdict outcome accept* rule* violat"
)


def unused_cells(parts: list[Part], table: Table) -> pl.DataFrame:
    layout = table.layout
    roles = dict(table.layout.roles)
    names = [roles["sample"]] if "sample" in roles and not roles.keys() & {"control_name", "kind"} else []
    spare = {*range(len(layout.headers))} - layout.used | {*names}
    wanted = {at for at in spare if not says(layout.headers[at], _NO_SIGN_OF_POOLING)}
    if not wanted:
        return UNUSED.to_frame()
    bodies = []
    room = _MOST_CHARACTERS
    for index, part in enumerate(parts):
        if room > 0:
            bodies.append(
                (index, part.first_row, part.text if len(part.text) <= room else part.text[:room].rpartition("\n")[0])
            )
            room -= len(part.text)
    cells = cell_frame(bodies, table.delimiter, len(layout.headers), wanted, wanted)
    places = pl.DataFrame(
        [(part.file, part.sheet) for part in parts], schema=dict(list(UNUSED.items())[:2]), orient="row"
    )
    cells = cells.with_columns(places[cells["part"]])
    varying = [
        cells.select(
            "file",
            "sheet",
            "row",
            header=pl.lit(layout.headers[at]),
            text=pl.col(f"c{at}").str.strip_chars(f" {TYPED}"),
        )
        for at in sorted(wanted)
        if cells[f"c{at}"].n_unique() > 1
    ]
    return pl.concat([UNUSED.to_frame(), *varying])
