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

_LONGEST_TITLE = 31
_WIDEST_COLUMN = 60


def _blocks_by_section(page: Page) -> dict[str, list[Block]]:
    return {"Status": [*page.top, *(x for cell in page.opening for x in cell)]} | {
        x.title: x.blocks for x in page.sections
    }


def figure_files(page: Page) -> Iterator[tuple[str, bytes]]:
    """Each is numbered in the report's order, and named for its section."""
    blocks = ((title, block) for title, blocks in _blocks_by_section(page).items() for block in blocks)
    figures = [(title, item) for title, block in blocks if isinstance(block, Figures) for item in block.items]
    captions = []
    for number, (title, figure) in enumerate(figures, 1):
        name = f"{number:03}-" + re.sub(r"\W+", "-", title.lower().replace("'", ""))
        yield from ((f"{name}.{kind}", figure.saved_as(kind)) for kind in ("png", "svg"))
        captions.append(f"{name}: {figure.caption} {figure.alt}\n")
    yield "captions.txt", "".join(captions).encode("utf-8", "replace")


def _cell(value: object) -> object:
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
    (verdict, *_) = page.top
    assert isinstance(verdict, Text) and book.active
    book.remove(book.active)
    for title, blocks in _blocks_by_section(page).items():
        tables = [Table([page.title], [[verdict.text]])] * (title == "Status")
        for block in blocks:
            tables += [block] if isinstance(block, Table) else []
            tables += [_as_table(block.chances.reset_index(), block.caption)] if isinstance(block, Matrix) else []
        if tables:
            _add_sheet(book, title, tables)
    for title, frame in numbers.items():
        _add_sheet(book, title, [_as_table(frame)])
    book.save(saved := io.BytesIO())
    return saved.getvalue()
