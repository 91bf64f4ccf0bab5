"""A workbook gives what the same CSV file would: its errors, and its own calendar."""

import datetime
import io

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from hazard_core.reading.cells.grid import read_grids
from tests.reading.made_up import file


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    [grid] = read_grids(file(stream.getvalue()))
    return grid


def test_errors_and_formulas_without_a_value_are_not_blank_in_xlsx():
    book = openpyxl.Workbook()
    for row in ([], ["a", 1], ["#VALUE!", "=1+1"], [None, None, "#REF!"]):
        book.active.append(row)
    assert saved(book).rows[2:] == [["#VALUE!", "#UNCALCULATED!", ""], ["", "", "#REF!"]]


@pytest.mark.parametrize(
    ("values", "cells"), [((0, 0), ["#UNCALCULATED!"] * 2), ((0, 2), [0, 2]), (("x", 0), ["x", 0])]
)
def test_formulas_that_all_hold_zero_were_never_calculated(values, cells):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        for column, value in enumerate(values):
            sheet.write_formula(0, column, "=1+1", None, value)
    assert read_grids(file(stream.getvalue()))[0].rows == [cells]


def test_errors_and_the_calendar_of_xls():
    book = xlwt.Workbook()
    book.dates_1904 = True
    row = book.add_sheet("one").row(0)
    row.write(0, "a")
    row.set_cell_error(1, "#DIV/0!")
    grid = saved(book)
    assert (grid.rows, grid.day_offset) == ([["a", "#DIV/0!"]], 1462)


def test_a_formula_without_a_value_in_ods():
    book, sheet, row = (
        opendocument.OpenDocumentSpreadsheet(),
        table.Table(name="a"),
        table.TableRow(),
    )
    label = table.TableCell(valuetype="string", numbercolumnsrepeated=2)
    label.addElement(text.P(text="a"))
    row.addElement(label)
    row.addElement(table.TableCell(formula="of:=1+1"))
    sheet.addElement(row)
    book.spreadsheet.addElement(sheet)
    assert saved(book).rows == [["a", "a", "#UNCALCULATED!"]]


def test_day_numbers_of_the_1904_calendar_carry_their_offset():
    book, day = openpyxl.Workbook(), datetime.date(2019, 3, 1)
    book.epoch = CALENDAR_MAC_1904
    book.active.append([day, (day - datetime.date(1904, 1, 1)).days])
    grid = saved(book)
    [[dated, number]] = grid.rows
    assert (
        dated == day == datetime.date(1899, 12, 30) + datetime.timedelta(number + grid.day_offset)
    )
