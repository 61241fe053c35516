"""Validation that needs biology: what cannot be a real fish, and what is doubtful."""

from dataclasses import replace

import numpy as np

from ..biology.draws import draw_priors, independent_draws, own_parameters
from ..biology.fish import Fish
from ..biology.reference_points import has_lotka
from ..biology.values import Values
from ..errors import InputError
from ..populations import rules_of
from ..stock.description import Description
from ..stock.file.settings import find
from ..stock.labels import COMBINED
from ..stock.rules.tables import check_tables
from .impossible_draws import check_draws
from .key_rules import MATURITY_KEYS, check_keys, is_given
from .projection_rules import check_projection
from .typical_fish import check_typical_fish

_KEY_BY_COLUMN = {  # the key that each column of a table takes the place of
    "weight": "growth.weight_a",
    "maturity": "life_history.maturity_slope",
    "fecundity": "fecundity",
    "selectivity": "fishery.selectivity",
    "M": "life_history.M",
}
_DRAWS = 4000


def _is_users(fish: Fish, key: str) -> bool:
    """Whether the stock file sets a key itself, and does not take it from the library."""
    own = fish.stock.file.own
    return find(own, key) is not None or find(own, f"sexes.{fish.sex}.{key}") is not None


def _note_replaced_curves(fish: Fish, where: str) -> None:
    """Note each curve that a table takes the place of, and forget the parameters that nothing then needs."""
    for column, key in _KEY_BY_COLUMN.items():
        if fish.tabled(column) is None or not is_given(fish.spec, key):
            continue
        if column == "M" and _is_users(fish, key):
            raise InputError(
                f"{where}M is given twice, by life_history.M and by a table. Remove one; "
                "to make a tabled M uncertain, put a prior on life_history.M_multiplier."
            )
        fish.stock.note(f"The table's {column} is used in place of {key}.")
        if column != "weight":
            _drop(fish, key)
    if fish.tabled("M") is not None and fish.spec.life_history.M_by_age:
        fish.stock.note("The table's M is used in place of life_history.M_by_age.")
    if fish.tabled("maturity") is not None:
        for key in MATURITY_KEYS:
            if not _is_users(fish, key):
                _drop(fish, key)


def _drop(fish: Fish, key: str) -> None:
    """Forget a parameter, or a section's, that nothing will use."""
    for unused in [name for name in fish.parameters if name == key or name.startswith(f"{key}.")]:
        del fish.parameters[unused]


def _share_Z_between_like_sexes(stock: Description, draws: Values) -> None:
    """Make a prior on Z one draw for both sexes, if neither sets it and they have the same M and selectivity."""
    sexes = [Fish(stock, draws, sex) for sex in stock.sexes]
    if len(sexes) == 1 or not all(fish.spec.fishery.Z for fish in sexes):
        return
    is_own = any(find(stock.file.own, f"sexes.{fish.sex}.fishery.Z") is not None for fish in sexes)
    female, male = sexes
    same_M = np.allclose(female.selected_M, male.selected_M, rtol=1e-12)
    same_selectivity = np.allclose(female.peak_selectivity, male.peak_selectivity, rtol=1e-12)
    if same_M and same_selectivity and not is_own:
        for fish in sexes:
            fish.parameters["fishery.F"] = replace(fish.parameters["fishery.F"], labels={})


def _opening(stock: Description, sex: str) -> str:
    """The words that open a message about one sex of a stock."""
    return f"{stock.origin}: " if sex == COMBINED else f"{stock.origin}: for {sex}s, "


def _refuse_different_fleets(stock: Description) -> None:
    """Refuse sexes that differ in their fleets, or in whose selectivity each fleet shares."""
    fleets_by_sex = [
        [(name, fleet.same_as) for name, fleet in spec.fishery.fleets.items()] for spec in stock.specs.values()
    ]
    if any(fleets != fleets_by_sex[0] for fleets in fleets_by_sex):
        raise InputError(
            f"{stock.origin}: the sexes have different fleets. Name every fleet under [fishery.fleets], with any "
            "same_as and blocks."
        )


def _drop_unused_demography(female: Fish) -> None:
    """Forget [demography] if the stock lacks what Lotka's equation needs."""
    if not has_lotka(female):
        _drop(female, "demography")
        if _is_users(female, "demography"):
            female.stock.note("Not used without M, maturity, max_age and fecundity: demography.")


def validate(stock: Description) -> None:
    """Raise an error at the first rule that is broken, note what is doubtful, and drop curves that tables replace."""
    for sex in stock.sexes:
        where = _opening(stock, sex)
        check_keys(Fish(stock, {}, sex), where)
        _note_replaced_curves(Fish(stock, {}, sex), where)
    _refuse_different_fleets(stock)
    rules_of(stock).check_keys()
    check_tables(stock)
    with np.errstate(all="ignore"):
        parameters = own_parameters(stock)
        draws = independent_draws(stock, parameters, np.random.default_rng(0), _DRAWS)
        typical = draw_priors(stock, parameters, None)
        try:
            for sex in stock.sexes:
                where = _opening(stock, sex)
                check_draws(Fish(stock, draws, sex), where)
                check_typical_fish(Fish(stock, typical, sex), where)
        except InputError as error:
            stock.refuse(error)
        if stock.spec.projection:
            check_projection(stock, stock.spec.projection, f"{stock.origin}, [projection]: ")
        _share_Z_between_like_sexes(stock, draws)
        _drop_unused_demography(Fish(stock, typical, stock.sexes[0]))
