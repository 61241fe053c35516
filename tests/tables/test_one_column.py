"""A column of draws from a workbook."""

import pytest

import bayes_billfish as bb
from bayes_billfish.tables.one_column import read_column
from tests.tables.test_ods import number, row, sheet, workbook


def test_a_workbook_of_one_column_is_read():
    data = workbook(sheet(row(number(0.2), times=2), row(number(0.3))))
    assert read_column(data, "draws.ods") == [0.2, 0.2, 0.3]


def test_a_workbook_past_the_limits_is_called_too_large():
    data = workbook(sheet(row(number(0.2), times=10**9)))
    with pytest.raises(bb.InputError, match="draws.ods is too large: 1,000,000,000 rows"):
        read_column(data, "draws.ods")


def test_a_damaged_workbook_is_called_unreadable():
    data = workbook(sheet(row(number(0.2))))
    with pytest.raises(bb.InputError, match="draws.ods is not a readable workbook"):
        read_column(data[:100], "draws.ods")
