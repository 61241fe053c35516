"""The three kinds of workbook give the same table, with merged, hidden and percent cells read as they look."""

import datetime
from pathlib import Path

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

import bayes_billfish as bb
from tests.support import read_table


class Share(float):
    """Is shown as a percentage."""


def xlsx(rows, merged, hidden):
    book = openpyxl.Workbook()
    for i, row in enumerate(rows, 1):
        for j, value in enumerate(row, 1):
            cell = book.active.cell(i, j, value)
            cell.number_format = "0%" if isinstance(value, Share) else cell.number_format
        book.active.row_dimensions[i].hidden = i - 1 in hidden
    for top, bottom, left, right in merged:
        book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save("book.xlsx")
    return Path("book.xlsx")


def xls(rows, merged, hidden):
    sheet = (book := xlwt.Workbook()).add_sheet("Data", cell_overwrite_ok=True)
    formats = {Share: xlwt.easyxf(num_format_str="0%"), datetime.date: xlwt.easyxf(num_format_str="yyyy-mm-dd")}
    for span in merged:
        sheet.merge(*span)
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            if value == "#DIV/0!":
                sheet.row(i).set_cell_error(j, value)
            else:
                sheet.write(i, j, value, formats.get(type(value), xlwt.Style.default_style))
        sheet.row(i).hidden = i in hidden
    book.save("book.xls")
    return Path("book.xls")


def ods_cell(value, **spans):
    kinds = {Share: "percentage", int: "float", float: "float"}
    if type(value) in kinds:
        return table.TableCell(valuetype=kinds[type(value)], value=value, **spans)
    if isinstance(value, datetime.date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    cell = table.TableCell(valuetype="string", **spans, **({"formula": "of:=1/0"} if value == "#DIV/0!" else {}))
    cell.addElement(text.P(text=value or ""))
    return cell


def ods(rows, merged, hidden):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data")
    spans = {(a, c): {"numberrowsspanned": b - a + 1, "numbercolumnsspanned": d - c + 1} for a, b, c, d in merged}
    for i, row in enumerate(rows):
        sheet.addElement(line := table.TableRow(visibility="filter" if i in hidden else "visible"))
        for j, value in enumerate(row):
            line.addElement(table.CoveredTableCell() if value is None else ods_cell(value, **spans.get((i, j), {})))
    book.spreadsheet.addElement(sheet)
    book.save("book.ods")
    return Path("book.ods")


@pytest.fixture(params=[xlsx, xls, ods])
def read(request):
    return lambda kind, rows, merged=(), hidden=(): read_table(request.param(rows, merged, hidden), kind)


def test_a_merged_cell_fills_its_range(read):
    rows = [
        ["Invented gonads", None, None],
        ["sex", "age", "mature"],
        ["F", 2, 0],
        [None, 5, 1],
        ["M", 2, 1],
        [None, 5, 1],
    ]
    found = read("maturity", rows, merged=[(0, 0, 0, 2), (2, 3, 0, 0), (4, 5, 0, 0)])
    assert found["sex"].tolist() == ["female", "female", "male", "male"] and found.lines.tolist() == [3, 4, 5, 6]
    found = read("year_age", [["year", 1, 2], [2000, 0.2, None], [2001, 0.3, 0.4]], merged=[(1, 1, 1, 2)])
    assert found["value"].tolist() == [0.2, 0.2, 0.3, 0.4]


def test_a_merged_count_is_not_counted_twice(read):
    with pytest.raises(bb.InputError, match="line 3: one count is merged"):
        read("age_composition", [["age", "count"], [1, 9], [2, 5], [3, None]], merged=[(2, 3, 1, 1)])


@pytest.mark.parametrize("header", ["maturity", "maturity (%)"])
def test_a_cell_shown_as_a_percentage_is_that_share(read, header):
    assert read("schedule", [["age", header], [1, Share(0.01)], [2, Share(1)]])["maturity"].tolist() == [0.01, 1]


def test_percent_cells_and_bare_percentages_may_be_mixed_and_are_no_counts(read):
    assert read("schedule", [["age", "maturity %"], [1, Share(0.25)], [2, 60]])["maturity"].tolist() == [0.25, 0.6]
    assert read("maturity", [["age", "mature", "n"], [1, Share(0), 9], [2, Share(1), 9]]).units == {"mature": "share"}


def test_hidden_rows_are_read_and_doubted(read):
    found = read("age_composition", [["age", "count"], [1, 9], [2, 5], [3, 1]], hidden=[2])
    assert found["count"].sum() == 15 and "Hidden rows are read like the others (line 3)" in found.doubts[0]


def test_dates_as_headers_are_pooled_and_give_their_year(read):
    found = read(
        "length_composition", [["midlength", datetime.date(2020, 1, 1), datetime.date(2021, 2, 1)], [75, 1, 2]]
    )
    assert found["year"].tolist() == [2020, 2021] and found["count"].tolist() == [1, 2]


def test_an_error_in_a_cell_is_not_a_missing_value(read):
    with pytest.raises(bb.InputError, match='line 3: count is "#DIV/0!"'):
        read("age_composition", [["age", "count"], [1, 9], [2, "#DIV/0!"]])


@pytest.mark.parametrize("rows", [[[1, 9], ["=A2+1", "=B2/3"]], [["=1", "=9"], ["=A2+1", "=B2/3"]]])
def test_formulas_with_no_saved_value_are_refused(rows):
    with pytest.raises(bb.InputError, match="a formula with no saved value. Open the workbook"):
        read_table(xlsx([["age", "count"], *rows], (), ()), "age_composition")


def test_a_hidden_sheet_gives_way_to_one_in_view_and_is_named_if_it_is_read():
    book = openpyxl.load_workbook(xlsx([["age", "count"], [1, 9]], (), ()))
    book.active.title, book.active.sheet_state = "Old", "hidden"
    book.create_sheet("New").append(["age", "count"])
    book.active = 1
    book.save("book.xlsx")
    assert 'Read from the hidden sheet "Old".' in read_table(Path("book.xlsx"), "age_composition").notes
    book["New"].append([1, 4])
    book.save("book.xlsx")
    found = read_table(Path("book.xlsx"), "age_composition")
    assert found["count"].tolist() == [4] and "Hidden sheets, not read: Old." in found.notes
