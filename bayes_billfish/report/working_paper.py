"""The report's tables as one workbook, and its figures as files."""

import io
import re
from collections.abc import Iterator, Mapping

import numpy as np
import openpyxl
import pandas as pd
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from .blocks import Block, Figures, Matrix, Table, Text
from .page import Page

_LONGEST_TITLE = 31  # characters, that Excel allows a sheet
_WIDEST_COLUMN = 60


def _blocks_by_section(page: Page) -> dict[str, list[Block]]:
    """A page's blocks under each section's title, with those of the first screen under "Status"."""
    first_screen = [*page.top, *(block for cell in page.opening for block in cell)]
    return {"Status": first_screen} | {section.title: section.blocks for section in page.sections}


def figure_files(page: Page) -> Iterator[tuple[str, bytes]]:
    """The name and content of a PNG and an SVG of each figure, and then of a file of their captions.

    The figures are numbered in the report's order, and named for their sections.
    """
    figures = []
    for title, blocks in _blocks_by_section(page).items():
        for block in blocks:
            if isinstance(block, Figures):
                figures += [(title, item) for item in block.items]
    captions = []
    for number, (title, figure) in enumerate(figures, 1):
        name = f"{number:03}-" + re.sub(r"\W+", "-", title.lower().replace("'", ""))
        yield from ((f"{name}.{kind}", figure.saved_as(kind)) for kind in ("png", "svg"))
        captions.append(f"{name}: {figure.caption} {figure.alt}\n")
    yield "captions.txt", "".join(captions).encode("utf-8", "replace")


def _cell(value: object) -> object:
    """A value as Excel can hold it: NaN is empty, inf is "none", and text loses its control characters."""
    if isinstance(value, float) and not np.isfinite(value):
        return None if np.isnan(value) else "none"
    return ILLEGAL_CHARACTERS_RE.sub("", value) if isinstance(value, str) else value


def _add_sheet(book: openpyxl.Workbook, title: str, tables: list[Table]) -> None:
    sheet = book.create_sheet(title[:_LONGEST_TITLE])
    for table in tables:
        sheet.append([_cell(name) for name in table.header])
        for cell in sheet[sheet.max_row]:
            cell.font = Font(bold=True)
        for row in (*table.rows, [table.caption], [""]):
            sheet.append([_cell(value) for value in row])
    for number, cells in enumerate(sheet.columns, 1):
        widest = max(len(cell.value) if isinstance(cell.value, str) else 10 for cell in cells)
        sheet.column_dimensions[get_column_letter(number)].width = min(widest + 2, _WIDEST_COLUMN)
        for cell in cells:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # or text that begins with = would be a formula


def _as_table(frame: pd.DataFrame, caption: str = "") -> Table:
    return Table(list(map(str, frame.columns)), frame.to_numpy(object).tolist(), caption)


def workbook(page: Page, numbers: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each section that has tables, as they are printed; then the `numbers`, unrounded."""
    book = openpyxl.Workbook()
    verdict = page.top[0]
    assert isinstance(verdict, Text) and book.active
    book.remove(book.active)
    for title, blocks in _blocks_by_section(page).items():
        tables = [Table([page.title], [[verdict.text]])] if title == "Status" else []
        for block in blocks:
            if isinstance(block, Table):
                tables.append(block)
            elif isinstance(block, Matrix):
                tables.append(_as_table(block.chances.reset_index(), block.caption))
        if tables:
            _add_sheet(book, title, tables)
    for title, frame in numbers.items():
        _add_sheet(book, title, [_as_table(frame)])
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()
