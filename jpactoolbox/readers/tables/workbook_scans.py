"""Facts about a workbook's sheets that the library calamine does not report.

calamine gives an error cell as an empty one, gives the placeholder for a formula's result as a
number, knows no merged cells in .ods, and allocates a sheet's whole area before its size can be
checked. So the raw file is scanned first.
"""

import html
import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from xml.etree import ElementTree
from zipfile import ZipFile

from ...base.limits import limit
from .cells import ERROR, UNCALCULATED

Position = tuple[int, int]  # a row and a column, from 0
_XLSX_CELL = re.compile(
    rb"""<(?:\w+:)?c\b (?=[^<>]*?\br="([A-Z]+)(\d+)")      # its address
    (?:(?=[^<>]*?\bt="(\w+)"))? [^<>]*>                     # its type
    (?:\s*(<(?:\w+:)?f\b) (?:[^<>]*/>|[^<]*<[^<>]*>))?      # a formula
    (?:\s*<(?:\w+:)?(v|is)\b[^<>]*>([^<]*))?                # a value, or a text""",
    re.VERBOSE,
)
_ODS_TAG = re.compile(
    r"<table:(?:covered-)?table(-row|-cell|)((?:[\s/][^<>]*)?)>(?:\s*<text:p\b[^<>]*>([^<]*))?"
)
_ODS_ATTRIBUTE = re.compile(r':([\w-]+)="([^"]*)"')
_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_SHEET, _END, _FORMULA, _BOOL_OR_ERROR, _NUMBERS = 0x85, 0x0A, 0x06, 0x205, 0xBD  # .xls records
_CELL_RECORDS = {_FORMULA, _BOOL_OR_ERROR, _NUMBERS, 0x203, 0x27E, 0xFD, 0x204}


@dataclass
class Scan:
    """A sheet's extent, its merged cells, and the cells that hold neither a number nor a text."""

    height: int = 0
    width: int = 0
    filled: int = 0
    # The code of each error cell, and "" for a cell that was written empty.
    unread: dict[Position, str] = field(default_factory=dict)
    merged: list[tuple[Position, Position]] = field(default_factory=list)

    def add(self, row: int, column: int, rows: int = 1, columns: int = 1) -> None:
        """Count a block of filled cells."""
        self.height, self.width = max(self.height, row + rows), max(self.width, column + columns)
        self.filled += rows * columns


def scan_xlsx(archive: ZipFile) -> dict[str, Scan]:
    """Return the scans of an .xlsx file by the sheets' names."""
    if "xl/workbook.xml" not in archive.namelist():  # .xlsb
        return {}
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): link.get("Target", "").removeprefix("/xl/") for link in links}
    # Programs that cannot calculate store 0 for each result, and ask for a calculation on loading.
    stale = any(x.get("fullCalcOnLoad") in ("1", "true") for x in book.iterfind("{*}calcPr"))
    scans = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if part := parts.get(link):
            xml = archive.read("xl/" + part.removeprefix("xl/"))
            scans[sheet.attrib["name"]] = _xlsx_sheet(xml, stale)
    return scans


def _xlsx_sheet(xml: bytes, stale: bool) -> Scan:
    """Scan one sheet's XML. In a `stale` workbook, a formula's result of 0 is a placeholder."""
    scan = Scan()
    columns: dict[bytes, int] = {}
    for cell in _XLSX_CELL.finditer(xml):
        letters, digits, kind, formula, holder, value = cell.groups()
        if not (formula or holder or kind == b"inlineStr"):
            continue  # it has only a style
        if letters not in columns:
            columns[letters] = sum((sign - 64) * 26**n for n, sign in enumerate(letters[::-1]))
        position = int(digits) - 1, columns[letters] - 1
        scan.add(*position)
        empty_text = kind == b"str" and holder and not stale
        if formula and ((stale and value == b"0") or not (value or empty_text)):
            scan.unread[position] = UNCALCULATED
        elif kind == b"e":
            scan.unread[position] = _error_code((value or b"").decode())
        elif not value and holder != b"is":
            scan.unread[position] = ""
    return scan


def scan_ods(archive: ZipFile) -> dict[str, Scan]:
    """Return the scans of an .ods file by the sheets' names."""
    scans, scan = {}, Scan()
    row = rows = column = 0
    for tag in _ODS_TAG.finditer(archive.read("content.xml").decode()):
        kind, attributes = tag[1], dict(_ODS_ATTRIBUTE.findall(tag[2]))
        if not kind:
            scan = scans[html.unescape(attributes.get("name", ""))] = Scan()
            row = rows = 0
        elif kind == "-row":
            row, rows, column = row + rows, int(attributes.get("number-rows-repeated", 1)), 0
        else:
            columns = int(attributes.get("number-columns-repeated", 1))
            if "value-type" in attributes or "formula" in attributes:
                scan.add(row, column, rows, columns)
            if (code := _ods_error(attributes, tag[3])) and scan.filled <= limit("cells"):
                positions = product(range(row, row + rows), range(column, column + columns))
                scan.unread |= dict.fromkeys(positions, code)
            if below := int(attributes.get("number-rows-spanned", 1)) - 1:
                scan.merged.append(((row, column), (row + below, column)))
            column += columns
    return scans


def _ods_error(attributes: dict[str, str], shown: str | None) -> str | None:
    """Return a cell's error, if it has one. A calculated formula shows its result as text."""
    if attributes.get("value-type") == "error" or ERROR.fullmatch(shown or ""):
        return _error_code(shown or "")
    no_result = (
        shown is None and attributes.get("value", "0") == "0" and "string-value" not in attributes
    )
    return UNCALCULATED if "formula" in attributes and no_result else None


def scan_xls(contents: bytes) -> dict[str, Scan]:
    """Return the scans of an .xls file by the sheets' names; [MS-XLS] describes its records."""
    stream = _workbook_stream(contents)
    scans = {}
    for kind, data in _records(stream, 0):
        if kind == _SHEET:
            wide = data[7] & 1
            name = data[8 : 8 + data[6] * (1 + wide)].decode(
                "utf-16-le" if wide else "latin-1", "replace"
            )
            scans[name] = _xls_sheet(stream, int.from_bytes(data[:4], "little"))
    return scans


def _xls_sheet(stream: bytes, start: int) -> Scan:
    """Scan the records of one sheet, which begin at the offset `start`."""
    scan = Scan()
    results: dict[Position, bool] = {}  # whether each formula has one
    for kind, data in _records(stream, start):
        if kind not in _CELL_RECORDS:
            continue
        row, column = struct.unpack_from("<HH", data)
        scan.add(row, column, columns=len(data) // 6 - 1 if kind == _NUMBERS else 1)
        result = data[6] if kind == _FORMULA and data[12:14] == b"\xff\xff" else None
        if kind == _FORMULA:
            results[row, column] = result != 3  # 3 is an empty text, and 2 an error
        if result == 2 or (kind == _BOOL_OR_ERROR and data[7]):
            scan.unread[row, column] = _XLS_ERRORS.get(data[8 if result else 6], "#N/A")
    # Excel and LibreOffice leave an empty text too, but hardly as the result of every formula.
    if not any(results.values()):
        scan.unread |= dict.fromkeys(results, UNCALCULATED)
    return scan


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yield the type and the data of each record, from the offset `at` to the section's end."""
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _END:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(contents: bytes) -> bytes:
    """Return the stream 'Workbook' of a compound file; [MS-CFB] describes its sectors."""
    size = 1 << contents[30]
    directory, _, small_below, small_table, _, more, count = struct.unpack_from("<7i", contents, 48)
    sectors = contents[size:]
    table_sectors = _integers(contents[76:512])
    for _ in range(min(count, len(sectors) // size)):
        *listed, more = _integers(sectors[more * size : (more + 1) * size]) or [-1]
        table_sectors += listed
    table = _integers(b"".join(sectors[n * size : (n + 1) * size] for n in table_sectors if n >= 0))
    entries = list(struct.iter_unpack("<64s52xiI4x", _chain(sectors, size, table, directory)))
    for name, first, length in entries:
        if name.lower().startswith("workbook\0".encode("utf-16-le")):
            if length >= small_below:
                return _chain(sectors, size, table, first)
            small = _chain(sectors, size, table, entries[0][1])
            return _chain(small, 64, _integers(_chain(sectors, size, table, small_table)), first)
    return b""


def _chain(sectors: bytes, size: int, table: Sequence[int], at: int) -> bytes:
    """Join the sectors that follow one another in an allocation table."""
    pieces: dict[int, bytes] = {}
    while at >= 0 and at not in pieces:
        pieces[at], at = sectors[at * size : (at + 1) * size], table[at]
    return b"".join(pieces.values())


def _integers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}i", data))


def _error_code(text: str) -> str:
    """Return an error cell's code, or a general one if its text is no known code."""
    return text if ERROR.fullmatch(text) else "#ERROR!"
