"""The keys and the columns of [data.mean_age]: the mean age of each year's catch, with its standard error."""

from typing import Annotated

from ...tables.kinds import Kind
from .data_kinds import DataSection
from .sections import Meaning, NumberOrPrior, default_prior


class MeanAge(DataSection):
    table_kind = Kind(name="mean_age", needs=("year", "age", "se"), may_have=("sex",), keys=("year", "sex"))
    needs = "catch_composition"
    informs_F = True
    catch_curve_by = "age"

    extra_sd: Annotated[NumberOrPrior, Meaning("Extra sd", "years", may_be_zero=True)] = default_prior(value=0)
