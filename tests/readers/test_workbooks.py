import re
import struct
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

import jpactoolbox as jp
from tests.readers.known import DB, NAMES, PAGES, assert_reads, read, suggestions

LONG = [["tx", "rx", "gain_db"], *([NAMES[j], NAMES[k], DB[k, j]] for k, j in np.ndindex(3, 3))]
LINKS = [
    ["Lab 2"],
    [],
    ["link", "target", "noise_dbm"],
    ["", "dB", ""],
    *([n, t, -95.5] for n, t in zip("cab", (9, 3, 6), strict=True)),
]


FORMULA = "=3+3"
SUFFIXES = pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])


def open_document(path, sheets):
    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        if value == FORMULA:
            return f'<table:table-cell table:formula="of:{value}"/>'
        if str(value).startswith("#"):  # as LibreOffice writes an error
            typed = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
            return f"<table:table-cell {typed}><text:p>{value}</text:p></table:table-cell>"
        if str(value).startswith("<"):
            return value
        kind = "string" if isinstance(value, str) else "float"
        typed = f'office:value-type="{kind}"' + (f' office:value="{value}"' * (kind == "float"))
        return f"<table:table-cell {typed}><text:p>{value}</text:p></table:table-cell>"

    def table(name, rows):
        body = "".join(
            f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows
        )
        return f'<table:table table:name="{name}">{body}</table:table>'

    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        tables = "".join(table(*sheet) for sheet in sheets.items())
        archive.writestr("content.xml", f"<office:spreadsheet>{tables}</office:spreadsheet>")
    return path


def workbook(path, **sheets):
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for row, cells in enumerate(rows):
                for column, value in enumerate(cells):
                    if str(value).startswith("#"):
                        sheet.row(row).set_cell_error(column, value.replace("#N/A", "#N/A!"))
                    else:
                        sheet.write(row, column, xlwt.Formula("3+3") if value == FORMULA else value)
        book.save(str(path))
        return path
    if path.suffix == ".ods":
        return open_document(path, sheets)
    with pd.ExcelWriter(path) as writer:
        for name, rows in sheets.items():
            width = max(map(len, rows))
            frame = pd.DataFrame([[*row, *[None] * (width - len(row))] for row in rows])
            frame.to_excel(writer, sheet_name=name, header=False, index=False)
    return path


@SUFFIXES
def test_gains_come_from_one_sheet_and_settings_from_another(tmp_path, scenario, suffix):
    path = workbook(
        tmp_path / f"lab.{suffix}", notes=[["Measured in", 2026]], links=LINKS, gains=LONG
    )
    assert "sheet 'gains'" in repr(assert_reads(path, links=NAMES))
    assert jp.read_links(path)["sinr_target"] == pytest.approx(
        {"a": 10**0.3, "b": 10**0.6, "c": 10**0.9}
    )
    text = (
        f"load file={path.name}\nset file={path.name} sheet=2 budget=1W\nsolve\nexpect "
        "sinr=[3 6 9]dB"
    )
    assert scenario(text).exit_code == 0


def test_two_sheets_of_gains_need_a_choice(tmp_path):
    path = workbook(tmp_path / "a.xlsx", monday=DB.tolist(), tuesday=DB.T.tolist())
    with pytest.raises(jp.FileError, match="Give sheet=, one of 'monday', 'tuesday'") as caught:
        read(path, unit="dB")
    assert suggestions(caught.value) == []
    assert_reads(path, unit="dB", sheet="Monday")
    with pytest.raises(jp.FileError, match="Did you mean 'monday'"):
        read(path, unit="dB", sheet="mondy")


def test_merged_cells_and_numbers_typed_as_text(tmp_path):
    index = pd.MultiIndex.from_product([range(4), NAMES], names=["sample", "rx"])
    pd.DataFrame(np.vstack(PAGES), index, NAMES).to_excel(tmp_path / "a.xlsx")
    assert_reads(tmp_path / "a.xlsx", PAGES, NAMES, unit="linear")
    path = workbook(tmp_path / "b.xlsx", gains=[[1.5, "0,25"], [0.125, 2]])
    assert_reads(path, [[1.5, 0.25], [0.125, 2]], unit="linear")


def test_a_workbook_past_the_limits_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    with zipfile.ZipFile(tmp_path / "far.ods", "w") as archive:
        archive.writestr(
            "content.xml",
            '<table:table table:name="a"><table:table-row table:number-rows-repeated="1000000">'
            '<table:table-cell table:number-columns-repeated="1000" office:value-type="float"/>',
        )
    for name in ("far.xlsx", "far.ods"):
        with pytest.raises(jp.LimitError, match="out to row 1,0"):
            read(tmp_path / name)
    path = workbook(tmp_path / "a.xlsx", gains=LONG)
    monkeypatch.setenv("JPAC_MAX_FILE_BYTES", str(path.stat().st_size + 1))
    with pytest.raises(jp.LimitError, match="unpacked"):
        read(path)


@SUFFIXES
def test_a_stray_cell_far_away_is_refused_by_its_address(tmp_path, suffix):
    path = tmp_path / f"far.{suffix}"
    if suffix == "xlsx":
        book = openpyxl.Workbook()
        book.active["A1"] = book.active["IV65536"] = 1
        book.save(path)
    elif suffix == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("a")
        sheet.write(0, 0, 1)
        sheet.write(65535, 255, 1)
        book.save(str(path))
    else:
        down = '</table:table-row><table:table-row table:number-rows-repeated="65534">'
        across = '<table:table-cell table:number-columns-repeated="255"/>'
        workbook(path, a=[[1, down], [across, 1]])
    with pytest.raises(jp.LimitError, match=r"only 2 cells filled.*IV65536"):
        read(path)


@SUFFIXES
def test_error_cells_are_missing_values_with_an_address(tmp_path, suffix):
    rows = [[], [None, 9, 1, "#DIV/0!"], [None, 2, 8, "#REF!"], [None, "#N/A", "#NUM!", "#NAME?"]]
    path = workbook(tmp_path / f"a.{suffix}", gains=rows)
    named = "#DIV/0! in D2, #REF! in D3, #N/A in B4, #NUM! in C4, #NAME? in D4"
    with pytest.raises(jp.FileError, match="missing") as caught:
        read(path, unit="linear")
    samples = assert_reads(path, [[9, 1, 1], [2, 8, 1], [1, 1, 0]], unit="linear", missing="outage")
    assert named in str(caught.value)
    assert named in repr(samples)


@SUFFIXES
def test_a_link_with_errors_is_refused(tmp_path, suffix):
    rows = [["target_db", "noise_dbm"], [6, -95], [3, -95], ["#N/A", "#N/A"]]
    with pytest.raises(jp.FileError, match=r"row 4: it holds errors .#N/A in A4, #N/A in B4"):
        jp.read_links(workbook(tmp_path / f"a.{suffix}", links=rows))


@SUFFIXES
def test_formulas_that_were_never_calculated_are_refused(tmp_path, suffix):
    path = workbook(tmp_path / f"a.{suffix}", gains=[[9, 1], [2, FORMULA]])
    with pytest.raises(jp.FileError, match=r"never calculated \(B2\)"):
        read(path, unit="linear", missing="outage")
    path = workbook(path, links=[["link", "target_db"], ["a", 3], ["b", FORMULA]])
    with pytest.raises(jp.FileError, match=r"never calculated \(B3\)"):
        jp.read_links(path)


def test_uncalculated_totals_do_no_harm(tmp_path):
    rows = [["", "a", "b", "Total"], ["a", 9, 1, FORMULA], ["b", 2, 8, FORMULA]]
    path = workbook(tmp_path / "a.xlsx", gains=[*rows, ["Total", *[FORMULA] * 3]])
    assert_reads(path, [[9, 1], [2, 8]], ["a", "b"], unit="linear")


def test_a_stored_zero_is_a_result_only_in_a_calculated_workbook(tmp_path):
    def saved(*changes):
        path = workbook(tmp_path / "a.xlsx", links=[["link", "target_db"], ["a", FORMULA]])
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, xml in parts.items():
                for old, new in changes:
                    xml = re.sub(old, new, xml)
                archive.writestr(name, xml)
        return path

    zero = rb"<v ?/>|<v></v>", b"<v>0</v>"
    with pytest.raises(jp.FileError, match="never calculated"):
        jp.read_links(saved(zero))
    assert jp.read_links(saved(zero, (b'fullCalcOnLoad="1"', b""))) == {"sinr_target": {"a": 1}}


def test_an_error_as_the_result_of_a_formula_in_xls(tmp_path):
    path = workbook(tmp_path / "a.xls", gains=[[9, FORMULA], [2, 8]])
    empty, error = (struct.pack("<3H2s", *start, 0, b"\xff\xff") for start in ((3, 0), (2, 7)))
    path.write_bytes(path.read_bytes().replace(empty, error))
    with pytest.raises(jp.FileError, match="#DIV/0! in B1"):
        read(path, unit="linear")


def test_an_xls_file_so_small_that_it_lies_in_small_sectors(tmp_path):
    book = xlwt.Workbook()
    book.add_sheet("a").row(0).set_cell_error(1, "#REF!")
    stream = book.get_biff_data()
    small, large = -(-len(stream) // 64), -(-len(stream) // 512)

    def sector(*numbers):
        return struct.pack(f"<{len(numbers)}i", *numbers).ljust(512, b"\xff")

    def entry(name, kind, child, first, size):
        text = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBB3i36xiQ", text, len(text), kind, 1, -1, -1, child, first, size)

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H6x10i", 0x3E, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, 2, 1, -2, 0, 0
    )
    directory = entry("Root Entry", 5, 1, 3, 64 * small) + entry("Workbook", 2, -1, 0, len(stream))
    parts = [
        header.ljust(512, b"\xff"),
        sector(-3, -2, -2, *range(4, 3 + large), -2),
        directory.ljust(512, b"\0"),
        sector(*range(1, small), -2),
        stream.ljust(512 * large, b"\0"),
    ]
    (tmp_path / "a.xls").write_bytes(b"".join(parts))
    with pytest.raises(jp.FileError, match="#REF! in B1"):
        read(tmp_path / "a.xls")


def test_merged_cells_in_an_open_document(tmp_path):
    def merged(number):
        typed = f'office:value-type="float" office:value="{number}"'
        return f'<table:table-cell {typed} table:number-rows-spanned="2"/>'

    covered = "<table:covered-table-cell/>"
    rows = [[merged(1), 1, 9], [covered, 2, 2], [merged(2), 1, 1], [covered, 2, 8]]
    path = workbook(tmp_path / "a.ods", gains=[["tx", "rx", "gain_linear"], *rows])
    assert_reads(path, [[9, 1], [2, 8]])


def test_samples_that_a_workbook_may_not_have_recorded_bring_a_warning(tmp_path):
    path = workbook(tmp_path / "a.xls", gains=[[], [9, 1, 2, 8]])
    with pytest.warns(jp.JpacWarning, match="start at A2"):
        assert_reads(path, [[9, 1], [2, 8]], unit="linear", layout="rows_c")


def test_a_damaged_workbook_is_named(tmp_path):
    for suffix in ("xlsx", "xls"):
        path = workbook(tmp_path / f"a.{suffix}", gains=LONG)
        path.write_bytes(path.read_bytes()[:900])
        with pytest.raises(jp.FileError, match="damaged"):
            read(path)
