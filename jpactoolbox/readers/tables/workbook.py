"""Excel and OpenDocument workbooks: .xlsx, .xls and .ods."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...base.errors import FileError, InputError, LimitError, counted, listing, suggest
from ...base.files import reading
from ...base.limits import check_limit, check_memory
from ...base.units import format_bytes
from ..source import Source
from .cells import Row, address, as_cells, error_cell
from .sheet import Sheet
from .workbook_scans import Scan, scan_ods, scan_xls, scan_xlsx

_XML_OVERHEAD = 8  # bytes of memory for each byte of a sheet's XML
_CELL_BYTES = 100  # every cell within a sheet's outermost ones is held, even an empty one
_MOST_EMPTY = 5_000_000  # empty cells; they take about 200 MB and a second


def is_workbook(source: Source) -> bool:
    """Return whether a file is a workbook, going by its contents."""
    if not source.start.startswith(b"PK\3\4"):
        return source.start.startswith(b"\xd0\xcf\x11\xe0")
    with reading(source.path, "a zip file"), source.open() as stream:
        names = zipfile.ZipFile(stream).namelist()
    return any(name.startswith(("xl/", "content.xml")) for name in names)


def from_workbook(
    source: Source,
    wanted: str | int | None,
    decimal: str | None,
    holds_table: Callable[[Sheet], bool],
) -> Sheet:
    """Return the `wanted` sheet, by name or number, or else the only one that `holds_table`."""
    from python_calamine import SheetVisibleEnum, load_workbook

    path = source.path
    with reading(path, "a workbook without a password"):
        contents = source.contents(overhead=2)
        scans = _scans(path, contents)
        book = load_workbook(io.BytesIO(contents))
        names = book.sheet_names
        if wanted is not None:
            names = [_sheet_name(names, wanted)]
        else:
            visible = [
                s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible
            ]
            names = visible or names
        every_sheet = {
            name: _sheet(book, name, path, scans.get(name, Scan()), decimal) for name in names
        }
    sheets = {name: sheet for name, sheet in every_sheet.items() if sheet}
    if not sheets:
        raise FileError(f"{path} has no values.")
    candidates = list(sheets) if len(sheets) == 1 else [n for n in sheets if holds_table(sheets[n])]
    if not candidates:
        for sheet in sheets.values():
            sheet.check_calculated(cell for row in sheet.rows for cell in row.cells)
    if len(candidates) != 1:
        options = listing(f"'{name}'" for name in candidates or sheets)
        fault = (
            "several sheets could be meant" if candidates else "no sheet plainly holds the table"
        )
        raise FileError(f"{path}: {fault}. Give sheet=, one of {options}.")
    return sheets[candidates[0]]


def _sheet_name(names: list[str], wanted: str | int) -> str:
    """Return the name of the sheet that the user named in any letter case, or numbered from 1."""
    for name in names:
        if isinstance(wanted, str) and name.casefold() == wanted.casefold():
            return name
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"there is no sheet '{wanted}'. {suggest(wanted, names)}")


def _sheet(book: Any, name: str, path: Path, scan: Scan, decimal: str | None) -> Sheet | None:
    """Return a sheet from its first written cell to its last; None if it holds nothing."""
    stored = book.get_sheet_by_name(name)
    corners = [*filter(None, (stored.start, stored.end)), *scan.unread]
    if not corners:
        return None
    (top, bottom), (left, right) = ((min(axis), max(axis)) for axis in zip(*corners, strict=True))
    values_by_row: defaultdict[int, list[Any]] = defaultdict(lambda: [""] * (right - left + 1))
    first_row, first_column = stored.start or (top, left)
    for row, values in enumerate(stored.to_python(skip_empty_area=True), start=first_row):
        if values.count("") < len(values):
            values_by_row[row][first_column - left : first_column - left + len(values)] = values
    for (row, column), code in scan.unread.items():
        if code:
            values_by_row[row][column - left] = error_cell(code, row + 1, column + 1)
    for (first, column), (last, _) in stored.merged_cell_ranges or scan.merged:
        if first in values_by_row and left <= column <= right:  # one label stands for these rows
            for row in filter(values_by_row.__contains__, range(first + 1, min(last, bottom) + 1)):
                values_by_row[row][column - left] = values_by_row[first][column - left]
    rows = [Row(at + 1, as_cells(values_by_row[at])) for at in sorted(values_by_row)]
    rows = [row for row in rows if any(row.cells)]
    if not rows:
        return None
    empty = sorted(set(range(top + 1, bottom + 2)) - {row.line for row in rows})
    title = f"sheet '{name}'"
    return Sheet(f"{path}, {title}", rows, title, decimal, empty_lines=empty, origin=(top, left))


def _scans(path: Path, contents: bytes) -> dict[str, Scan]:
    """Scan the sheets, and refuse a workbook that unpacks or spreads out too far to be parsed."""
    if contents.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(contents))
        size = sum(part.file_size for part in archive.infolist())
        what = f"{path} ({format_bytes(size)} unpacked)"
        check_limit("file_bytes", size, what)
        check_memory(_XML_OVERHEAD * size, f"Reading {what}")
        scans = scan_ods(archive) if "content.xml" in archive.namelist() else scan_xlsx(archive)
    else:
        scans = scan_xls(contents)
    for name, scan in scans.items():
        area = scan.height * scan.width
        what = (
            f"{path}, sheet '{name}', with cells out to row {scan.height:,} and column "
            f"{scan.width:,},"
        )
        if area - scan.filled > max(_MOST_EMPTY, 10 * scan.filled):
            raise LimitError(
                f"{what} has only {counted(scan.filled, 'cell')} filled. Delete the stray cells "
                f"far from its table: Ctrl+End leads to {address(scan.height, scan.width)}."
            )
        check_limit("cells", area, what)
        check_memory(_CELL_BYTES * area, what)
    return scans
