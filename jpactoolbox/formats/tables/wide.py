"""A table with a row for each sample and receiver, and a column for each transmitter.

pandas writes a stack of matrices so. The two sides may also be the other way round.
"""

from ..labels import sided
from ..raw import OTHER_SIDE, SAMPLE, role_of
from .header import HEADER_WITHIN
from .sheet import Row, Sheet


def melted(sheet: Sheet) -> Sheet | None:
    """Return the same values as a long table, if the sheet is laid out so."""
    for place, (line, names) in enumerate(sheet.rows[:HEADER_WITHIN]):
        roles = [role_of(name) for name in names]
        sides = [i for i, role in enumerate(roles) if role in OTHER_SIDE]
        keys = [*sides, *(i for i, role in enumerate(roles) if role == SAMPLE)]
        places = [i for i, name in enumerate(names) if name and not roles[i]]
        if len(sides) == 1 and len(keys) > 1 and len(places) > 1:
            labels, _ = sided([names[i] for i in places])
            header = [OTHER_SIDE[roles[sides[0]]], *(names[i] for i in keys), "matrix"]
            rows = [
                Row(number, [str(label), *(cells[i] for i in keys), cells[at]])
                for number, cells in sheet.body(place, names)
                for label, at in zip(labels, places, strict=True)
            ]
            sheet.rows = [Row(line, header), *rows]
            return sheet
    return None
