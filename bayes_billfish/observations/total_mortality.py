"""Outside estimates of Z with standard errors. Each is of the fully selected fish of its own year and sex."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, column, join
from ..biology.needs import need
from ..populations import Aged, rules_of
from ..stock.data.sources import require
from ..stock.description import Description
from ..stock.keys.data_kinds import TotalMortality
from ..stock.labels import sex_in_cell
from .base import Observation, note_pooled_years, sexes_of, within_known_years
from .causes import WIDEN, Causes
from .likelihoods import Normal

OR_TERMINAL = "; or if they should stand for the last year, add terminal = true"
_CAUSES = Causes(
    pattern="The estimates disagree by more than their errors. Choose years in which F was steady.",
    level=f"The stock file puts M or F too {{low}}. {WIDEN}",
)


@dataclass(frozen=True)
class SelectedZ:
    """`groups` are the distinct pairs of sex and year, and `places` each estimate's among them."""

    groups: tuple[tuple[str, int | None], ...]
    places: np.ndarray
    se: np.ndarray

    def __call__(self, population: Aged) -> tuple[Array, ...]:
        Z = [
            sum(
                share * population.selected_rates(name, year).Z
                for name, share in population.selected_mix(sex, year).items()
            )
            for sex, year in self.groups
        ]
        return join(list(map(column, Z)))[..., self.places], self.se


def observe(stock: Description, source: TotalMortality) -> list[Observation]:
    need(stock, "total_mortality", "M")
    table = stock.tables["total_mortality"].complete("Z")
    require(table, "se")
    problem = "se is {}. A standard error must be above 0; to fix Z, set fishery.Z in place of this table."
    table.refuse(table["se"] < 1e-8, problem, "se")
    is_dated = "year" in table and not np.isnan(table["year"]).all()
    has_years = rules_of(stock).known_years is not None
    if by_year := is_dated and has_years and not source.terminal:
        require(table, "year")
        table = within_known_years(table, stock, table["year"], "Choose years with years", OR_TERMINAL)
    elif has_years and not source.terminal:
        table = table.doubting(
            "It has no years, so its estimates are taken as the last year's Z. Add a column named year; "
            "or if that is meant, add terminal = true."
        )
    elif has_years:
        table = table.noting("They are taken as estimates of the last year's Z.")
    else:
        table = note_pooled_years(table)
    table, sex = sexes_of(table, stock)
    pairs = [(sex_in_cell(name), int(table["year"][i]) if by_year else None) for i, name in enumerate(sex)]
    groups = tuple(dict.fromkeys(pairs))
    is_dated = is_dated and not np.isnan(table["year"]).any()
    return [
        Observation(
            name="total_mortality",
            title="Estimates of total mortality",
            causes=_CAUSES,
            table=table,
            observed=table["Z"],
            likelihood=Normal(),
            prediction=SelectedZ(groups, np.array(list(map(groups.index, pairs))), table["se"]),
            style="series",
            x=table["year"] if is_dated else np.arange(1, len(table) + 1),
            x_label="Year" if is_dated else "Estimate",
            y_label="Z (per year)",
            panels=sex,
        )
    ]
