"""Outside estimates of Z with standard errors. Each is of the fully selected fish of its own year and sex."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, column, join
from ..biology.needs import need
from ..populations import Aged, rules_of
from ..stock.data.column_checks import require
from ..stock.description import Description
from ..stock.keys.data_kinds import TotalMortality
from ..stock.labels import sex_in_cell
from ..tables import Table
from .base import Observation, note_pooled_years, sexes_of, within_known_years
from .causes import WIDEN, Causes
from .likelihoods import Normal

OR_TERMINAL = "; or if they should stand for the last year, add terminal = true"
_SMALLEST_SE = 1e-8
_CAUSES = Causes(
    pattern="The estimates disagree by more than their errors. Choose years in which F was steady.",
    level=f"The stock file puts M or F too {{low}}. {WIDEN}",
)


@dataclass(frozen=True)
class SelectedZ:
    """Predicts each estimate: the Z of fully selected fish, and its standard error.

    `groups` are the distinct pairs of sex and year, and `places` each estimate's place among them.
    """

    groups: tuple[tuple[str, int | None], ...]
    places: np.ndarray
    se: np.ndarray

    def __call__(self, population: Aged) -> tuple[Array, ...]:
        Z_by_group = []
        for sex, year in self.groups:
            shares = population.selected_mix(sex, year)
            Z_by_group.append(sum(share * population.selected_rates(name, year).Z for name, share in shares.items()))
        Z = join([column(of_group) for of_group in Z_by_group])
        return Z[..., self.places], self.se


def _in_own_years(table: Table, stock: Description, source: TotalMortality) -> tuple[Table, bool]:
    """The rows that the model has years for, and whether each is set against the Z of its own year."""
    if rules_of(stock).known_years is None:
        return note_pooled_years(table), False
    if source.terminal:
        return table.noting("They are taken as estimates of the last year's Z."), False
    if "year" not in table or np.isnan(table["year"]).all():
        doubt = (
            "It has no years, so its estimates are taken as the last year's Z. Add a column named year; "
            "or if that is meant, add terminal = true."
        )
        return table.doubting(doubt), False
    require(table, "year")
    return within_known_years(table, stock, table["year"], "Choose years with years", OR_TERMINAL), True


def observe(stock: Description, source: TotalMortality) -> list[Observation]:
    """The estimates of Z, made ready for the model."""
    need(stock, "total_mortality", "M")
    table = stock.tables["total_mortality"].complete("Z")
    require(table, "se")
    problem = "se is {}. A standard error must be above 0; to fix Z, set fishery.Z in place of this table."
    table.refuse(table["se"] < _SMALLEST_SE, problem, "se")
    table, by_year = _in_own_years(table, stock, source)
    table, sex = sexes_of(table, stock)
    years = [int(year) for year in table["year"]] if by_year else [None] * len(table)
    pairs = [(sex_in_cell(name), year) for name, year in zip(sex, years, strict=True)]
    groups = tuple(dict.fromkeys(pairs))
    places = np.array([groups.index(pair) for pair in pairs])
    is_dated = "year" in table and not np.isnan(table["year"]).any()
    return [
        Observation(
            name="total_mortality",
            title="Estimates of total mortality",
            causes=_CAUSES,
            table=table,
            observed=table["Z"],
            likelihood=Normal(),
            prediction=SelectedZ(groups, places, table["se"]),
            style="series",
            x=table["year"] if is_dated else np.arange(1, len(table) + 1),
            x_label="Year" if is_dated else "Estimate",
            y_label="Z (per year)",
            panels=sex,
        )
    ]
