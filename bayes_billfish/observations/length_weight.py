"""Weighed fish: weight is lognormal about the curve of weight at length."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, join, log
from ..biology.needs import need
from ..dynamics.mortality import CM_PER_UNIT
from ..errors import InputError
from ..populations.base import Population
from ..stock.data.column_checks import HEAVIEST_FOR_LENGTH
from ..stock.description import Description
from ..stock.keys.data_kinds import LengthWeight
from ..tables.table import Table, spans
from .base import Observation
from .causes import of_a_curve
from .grouped_fish import Groups, joined, of_each_sex
from .likelihoods import Normal
from .single_fish import OfSex, distinct_by_sex, each_fish

# How many times heavier or lighter a fish is than the others of its length, or than the priors allow.
_ODD = 4
_IMPOSSIBLE = 30
_PRIOR_LEVELS = (1e-4, 0.5, 1 - 1e-4)
_MOST_SPANS = 8  # of lines, in a message
_CAUSES = of_a_curve("growth.weight_a and weight_b")


@dataclass(frozen=True)
class WeightAtLength:
    """The log of the weight that is expected of each measured fish, and its sd."""

    lengths: tuple[OfSex, ...]

    def __call__(self, population: Population) -> tuple[Array, ...]:
        logs = [log(population.sexes[sex].weight_of(lengths))[..., places] for sex, lengths, places in self.lengths]
        return join(logs), population.female["data.length_weight.log_sd"]

    def grouped(self, y: np.ndarray) -> tuple["WeightAtLength", Groups]:
        """Two groups for each sex, which have the same likelihood as all its fish.

        In logs the curve is a line. So half the fish can stand one sd of ln length below its mean, and half one
        sd above, on their least-squares line: any other line has the same sum of squares from them as from the fish.
        """
        points = []
        groups = []
        sides = np.array([-1.0, 1.0])
        for (sex, lengths, places), log_weight in zip(self.lengths, of_each_sex(self.lengths, y), strict=True):
            log_length = np.log(lengths)[places]
            z = (log_length - log_length.mean()) / log_length.std() if lengths.size > 1 else 0 * log_length
            rise = np.mean(z * log_weight)
            scatter = np.sum((log_weight - log_weight.mean() - rise * z) ** 2)
            points.append(OfSex(sex, np.exp(log_length.mean() + log_length.std() * sides), np.arange(2)))
            groups.append(
                Groups(np.full(2, log_length.size / 2), log_weight.mean() + rise * sides, np.full(2, scatter / 2))
            )
        return WeightAtLength(tuple(points)), joined(groups)


def _check_weights(table: Table, stock: Description) -> Table:
    """Refuse weights in the wrong unit, all together or one by one."""
    length = np.median(table["length"])
    typical = np.median(table["weight"])
    parameters = stock.parameters[stock.sexes[0]]
    a = parameters["growth.weight_a"].prior.quantile(list(_PRIOR_LEVELS))
    b = parameters["growth.weight_b"].prior.quantile(list(_PRIOR_LEVELS))
    expected = a[1] * length ** b[1]  # at the priors' medians
    low, high = np.sort(np.outer(a, length**b), axis=None)[[0, -1]]
    heaviest = HEAVIEST_FOR_LENGTH * (length * CM_PER_UNIT[stock.spec.growth.length_unit]) ** 3
    is_within_priors = low / _IMPOSSIBLE < typical < high * _IMPOSSIBLE
    is_too_heavy_for_a_fish = typical > 3 * heaviest > expected
    if not is_within_priors or (is_too_heavy_for_a_fish and not table.is_confirmed):
        raise InputError(
            f"{table.name}: its fish weigh about {typical:g} kg, but growth.weight_a and weight_b expect about "
            f'{expected:.3g} kg. Give the table its unit, as weight_unit = "g", or correct the priors.'
        )
    condition = np.log(table["weight"] / table["length"] ** 3)
    times_off = np.exp(abs(condition - np.median(condition)))
    problem = "weight is {} kg, far from that of other fish of its length. Correct its unit, or leave the cell empty."
    table.refuse((times_off > _IMPOSSIBLE) & (not table.is_confirmed), problem, "weight")
    is_odd = times_off > _ODD
    if is_odd.any():
        where = spans(table.lines[is_odd].tolist(), _MOST_SPANS)
        return table.doubting(f"The weight on {where} is over {_ODD} times off that of other fish. Correct it.")
    return table


def observe(stock: Description, source: LengthWeight) -> list[Observation]:
    need(stock, "length_weight", "growth.weight_a")
    table = each_fish(stock.tables["length_weight"], stock, "length", "weight")
    table.refuse(table["length"] * table["weight"] == 0, "a length or weight is 0. Leave a missing one empty.")
    return [
        Observation(
            name="length_weight",
            title="Weight at length",
            causes=_CAUSES,
            table=_check_weights(table, stock),
            observed=table["weight"],
            likelihood=Normal(on_log_scale=True),
            prediction=WeightAtLength(distinct_by_sex(table, "length")),
            style="points",
            x=table["length"],
            x_label=f"Length ({stock.spec.growth.length_unit})",
            y_label="Weight (kg)",
            panels=table["sex"],
        )
    ]
