"""What the reader does for a kind of table that the package does not have: means with their standard errors."""

from pathlib import Path

import pytest
from pytest import approx

from bayes_billfish.stock.data.sources import Sources
from bayes_billfish.stock.keys.schema import Growth
from bayes_billfish.stock.keys.sections import Source
from bayes_billfish.tables import Kind
from tests.support import text

MEANS = Kind(name="means", needs=("year", "length|weight", "se"), may_have=("hook_depth",))


def read(header, row, **keys):
    return Sources(Path(), Growth(), {}).read(Source(file=text("m.csv", f"{header}\n{row}\n"), **keys), MEANS)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Mean length (mm),SE", "1500,20"),
        ("Mean length (cm),SE (mm)", "150,20"),
        ("Mean length (mm),SE (cm)", "1500,2"),
        ("Mean weight (g),SE", "150000,2000"),
        ("Mean weight (kg),SE (g)", "150,2000"),
    ],
)
def test_a_standard_error_is_in_its_own_unit_or_else_in_its_means(header, row):
    found = read(f"year,{header}", f"2001,{row}", columns={"se": header.split(",")[1]})
    assert (found["length" if "length" in header else "weight"], found["se"]) == (approx([150]), approx([2]))


def test_an_sd_beside_a_mean_is_doubted():
    assert "If it is that of the fish" in read("year,Mean length,SD", "2001,150,30").doubts[0]
    assert not read("year,Mean length,SE", "2001,150,3").doubts


def test_a_role_that_the_vocabulary_lacks_goes_by_its_own_name():
    assert read("year,length,se,Hook depth", "2001,150,3,80")["hook_depth"] == [80]
