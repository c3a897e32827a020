import datetime
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import spatialedu as se
from spatialedu.core import ReadWarning, TooLargeError, limits

ROWS = [["x", "y"], [1.234, 2], [3, 4]]
TABLE = {"x": [1.234, 3], "y": [2, 4]}
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def workbook(tmp_path):
    def write(rows=None, change=lambda sheet: None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, content in (sheets or {"Data": rows}).items():
            sheet = book.create_sheet(title)
            for row in content:
                sheet.append(row)
        change(sheet)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


def patched(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members[SHEET]
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content.replace(old, new) if name == SHEET else content)
    return path


def assert_table(table, columns):
    pd.testing.assert_frame_equal(table, pd.DataFrame(columns), check_exact=True)


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [["Survey"], [], *ROWS[:2], [], ROWS[2]],
        [[], [None, "Survey"], *([None, None, *row] for row in ROWS)],
        [["x", "y"], [1.234, "2"], ["3,0", " 4 "]],
    ],
    ids=["clean", "title", "offset", "numbers as text"],
)
def test_a_sheet_gives_the_clean_table(workbook, rows):
    assert_table(se.read_table(workbook(rows)), TABLE)


def test_stored_numbers_ignore_the_decimal_mark_of_text(workbook):
    path = workbook([["v"], [1.234], ["5,678"]])
    with pytest.raises(ValueError, match=r"Row 3 .*5.678 or 5678.*decimal="):
        se.read_table(path)
    assert_table(se.read_table(path, decimal=","), {"v": [1.234, 5.678]})


def test_cells_read_as_they_look(workbook):
    def dress(sheet):
        sheet["A2"].number_format = sheet["A3"].number_format = "000"
        sheet.merge_cells("B2:B3")

    rows = [["id", "plot", "day", "v"], [7, "north", datetime.date(2020, 3, 14), "#N/A"], [120, None, None, 2]]
    expected = {"id": ["007", "120"], "plot": ["north"] * 2, "day": ["2020-03-14", np.nan], "v": [np.nan, 2]}
    assert_table(se.read_table(workbook(rows, dress)), expected)


def test_several_tables_need_a_choice(workbook):
    path = workbook(Spring=[["a", "b"], [1, 2]], Empty=[], Autumn=ROWS)
    with pytest.raises(ValueError, match="sheet= one of 'Spring', 'Autumn'"):
        se.read_table(path)
    with pytest.raises(ValueError, match="no single sheet 0"):
        se.read_table(path, sheet=0)
    for sheet in "autumn", 3:
        assert_table(se.read_table(path, sheet=sheet), TABLE)


def test_notes_and_hidden_sheets_are_passed(workbook):
    with pytest.warns(ReadWarning, match="sheet='Data'"):
        assert_table(se.read_table(workbook(Notes=[["Read me"], ["first"]], Data=ROWS)), TABLE)
    path = workbook(change=lambda sheet: setattr(sheet, "sheet_state", "hidden"), Data=ROWS, Lists=ROWS[:2])
    assert_table(se.read_table(path), TABLE)


def test_a_formula_needs_its_result(workbook):
    rows = [*ROWS[:2], [3, "=B2*2"]]
    with pytest.raises(ValueError, match=r"Cell B3 .*formula but no result.*save it again"):
        se.read_table(workbook(rows))
    assert len(se.read_table(workbook(rows), skip=3)) == 1
    assert_table(se.read_table(patched(workbook(rows), b"</f>", b"</f><v>4</v>")), TABLE)
    with pytest.warns(ReadWarning, match="result 0"):
        se.read_table(patched(workbook(rows), b"</f>", b"</f><v>0</v>"))


def test_rows_past_the_stated_extent_are_read(workbook):
    assert_table(se.read_table(patched(workbook(ROWS), b'ref="A1:B3"', b'ref="A1:A1"')), TABLE)


def test_a_broken_sheet_is_called_damaged(workbook):
    with pytest.raises(ValueError, match="damaged"):
        se.read_table(patched(workbook(ROWS), b"</sheetData>", b""))


def test_a_small_file_that_unpacks_past_the_limit_is_refused(workbook):
    path = workbook(ROWS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", bytes(limits.MAX_WORKBOOK_BYTES))
    assert path.stat().st_size < 1e6
    with pytest.raises(TooLargeError, match=r"unpacks to 100\.0 MB"):
        se.read_table(path)


def test_a_stray_cell_far_away_cannot_fill_the_memory(workbook):
    path = workbook([["x"], *[[1]] * 2000], lambda sheet: sheet.cell(1, 16_000, "stray"))
    with pytest.raises(TooLargeError, match="cells"):
        se.read_table(path)
