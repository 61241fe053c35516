"""The cells of an ods workbook, in the forms that LibreOffice writes."""

import io
import zipfile
from pathlib import Path

import pytest

import bayes_billfish as bb
from bayes_billfish.tables.spreadsheets import open_sheets
from tests.support import read_table

PREFIXES = " ".join(
    f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{prefix}:1.0"'
    for prefix in ("office", "style", "table", "text")
)
HIDING_STYLE = (
    '<style:style style:name="unseen" style:family="table">'
    '<style:table-properties table:display="false"/></style:style>'
)


def workbook(*sheets, body="spreadsheet"):
    content = (
        f"<office:document-content {PREFIXES}><office:automatic-styles>{HIDING_STYLE}</office:automatic-styles>"
        f"<office:body><office:{body}>{''.join(sheets)}</office:{body}></office:body></office:document-content>"
    )
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", f"application/vnd.oasis.opendocument.{body}")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", content)
    return file.getvalue()


def sheet(*rows, title="Data", style="seen"):
    return f'<table:table table:name="{title}" table:style-name="{style}">{"".join(rows)}</table:table>'


def row(*cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'


def cell(attributes="", inside="", times=1):
    return f'<table:table-cell {attributes} table:number-columns-repeated="{times}">{inside}</table:table-cell>'


def number(value, times=1):
    return cell(f'office:value-type="float" office:value="{value}"', "<text:p>rounded</text:p>", times)


def words(text):
    return cell('office:value-type="string"', f"<text:p>{text}</text:p>")


def read(data):
    Path("book.ods").write_bytes(data)
    return read_table(Path("book.ods"), "age_composition")


HEADER = row(words("age"), words("count"))
COMMENT = "<office:annotation><text:p>Ask the observer</text:p></office:annotation>"
CELLS = [
    (number("1.25E3"), 1250),
    (cell('office:value-type="currency" office:value="2.5"'), 2.5),
    (cell('office:value-type="boolean" office:boolean-value="true"'), "True"),
    (cell('office:value-type="boolean" office:boolean-value="false"'), "False"),
    (cell('office:value-type="date" office:date-value="2020-03-01"'), "2020-03-01"),
    (cell('office:value-type="date" office:date-value="2020-03-01T06:30:00"'), "2020-03-01 06:30:00"),
    (cell('office:value-type="time" office:time-value="PT06H30M00S"'), "06:30:00"),
    (cell('office:value-type="time" office:time-value="PT36H00M00S"'), "PT36H00M00S"),
    (cell('office:value-type="string" office:string-value="saved"', "<text:p>shown</text:p>"), "saved"),
    (cell('office:value-type="string"', f"{COMMENT}<text:p>catch</text:p><text:p>(t)</text:p>"), "catch\n(t)"),
    (words('año<text:s text:c="2"/><text:span>&amp; mes</text:span>.'), "año  & mes."),
    (words("fork<text:line-break/>length<text:tab/>cm"), "fork\nlength\tcm"),
    (cell("", COMMENT), ""),
    (cell("", "<text:p>untyped</text:p>"), "untyped"),
    (cell('table:formula="of:=1+1" office:value-type="float" office:value="2"'), 2),
    (cell('table:formula="of:=A9" office:value-type="float" office:value="0"', "<text:p>Err:522</text:p>"), "Err:522"),
]


@pytest.mark.parametrize(("written", "value"), CELLS)
def test_each_type_of_cell_gives_its_value(written, value):
    (only,) = open_sheets(workbook(sheet(row(written, number(1)))), "book.ods")
    assert list(only.rows()) == [[value, 1]]


def test_repeated_rows_and_cells_are_spread_out_but_not_the_empty_ones_that_fill_the_sheet():
    blank = cell(times=16_000)
    rows = [row(blank), row(cell(), number(7, times=2), blank, times=2), row(number(1)), row(blank, times=1_048_000)]
    (only,) = open_sheets(workbook(sheet(*rows)), "book.ods")
    assert list(only.rows()) == [["", "", ""], ["", 7, 7], ["", 7, 7], [1, "", ""]]


def test_a_hidden_sheet_gives_way_to_one_in_view():
    old = sheet(HEADER, row(number(1), number(9)), title="Old", style="unseen")
    table = read(workbook(old, sheet(HEADER, row(number(1), number(4)))))
    assert table["count"].tolist() == [4]
    assert "Hidden sheets, not read: Old." in table.notes


def test_a_last_row_of_formulas_with_no_saved_value_is_refused():
    formula = cell('table:formula="of:=1+1"')
    with pytest.raises(bb.InputError, match="line 3: a cell has a formula with no saved value"):
        read(workbook(sheet(HEADER, row(number(1), number(9)), row(formula, formula))))


def test_a_number_that_is_repeated_past_the_limits_is_refused():
    with pytest.raises(bb.InputError, match="is too large"):
        read(workbook(sheet(HEADER, row(number(1, times=2), times=10**9))))


def test_a_text_document_is_no_workbook():
    with pytest.raises(bb.InputError, match="is not a readable workbook"):
        read(workbook(sheet(HEADER, row(number(1), number(9))), body="text"))
