"""The parameters that no result rests on, found by noting which ones the model reads."""

from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..biology import per_recruit
from ..biology.draws import centres, fixed_value
from ..biology.fish import Fish
from ..biology.reference_points import has_lotka, lotka_inputs
from ..populations import Population, population_from
from .plan import Plan
from .priors import central_values


class _NotingReads(dict[str, Array]):
    """Parameters' values by name, with a record of the names that have been looked up."""

    def __init__(self, values: dict[str, Array]) -> None:
        super().__init__(values)
        self.read: set[str] = set()

    def __getitem__(self, name: str) -> Array:
        self.read.add(name)
        return super().__getitem__(name)


def _inputs_of_results(population: Population, probe: Fish) -> list[object]:
    """Work out all that the reference points are solved from, so that the parameters behind it are read.

    What the stock can give is asked of `probe`, a fish whose reads are not noted.
    """
    female = population.current_females.fish
    inputs = [female.age_at_maturity, female.value("life_history.max_age")]
    if has_lotka(probe):
        inputs += [lotka_inputs(female, 1), female["demography.msy_mortality_multiple"], female["demography.target_r"]]
        if probe.grows and probe.varies_in_length:  # for the protection length
            inputs.append(female.length_sd(female.length(female.ages)))
    if probe.M is not None:
        for basis in per_recruit.bases(probe):
            if probe.is_fished or basis == "biomass" or "recruitment.steepness" in probe:
                inputs += [per_recruit.schedule(female, basis), female.value("recruitment.steepness")]
    has_weights = probe.weight(probe.ages) is not None
    for fish, _ in population.current.values():
        inputs.append(fish.adult_M)
        if fish.is_fished:
            inputs.append(fish.selectivity)
        if has_weights:
            inputs.append(fish.weight(fish.ages))
        if fish.is_fished and fish.M is not None:
            inputs.append(per_recruit.schedule(fish))
    return inputs


@lru_cache(1)
@np.errstate(all="ignore")
def unused_parameters(plan: Plan) -> set[str]:
    """The names of the parameters that neither the data, the population nor any reference point reads."""
    stock = plan.stock
    central = central_values(plan)
    values = _NotingReads(central)
    population = population_from(stock, values)
    population.log_density_terms()
    _inputs_of_results(population, Fish(stock, central, stock.sexes[0]))
    for data in plan.observations:
        data.expected(population)
    for parameter in reversed(plan.parameters):  # each comes after those that it rests on
        if parameter.name not in values.read:
            continue
        if parameter.is_free:
            centres(stock, parameter, values)
        else:
            fixed_value(stock, parameter, values, np.float64(parameter.prior.a))
    correlated = {name for p in plan.parameters if p.given for name in (p.name, *p.given.names)}
    return {p.name for p in plan.parameters if not p.shape} - values.read - correlated
