"""Refusing data that the stock's description cannot predict."""

from ..errors import InputError
from ..stock.description import Description
from ..stock.labels import COMBINED
from .fish import Fish

_WHAT_TO_ADD = {
    "growth.weight_a": "growth.weight_a and growth.weight_b",
    "weight": "weights at age, from [growth] with weight_a and weight_b",
    "maturity": "life_history.age_at_maturity",
    "M": "life_history.M",
    "selectivity": '[fishery.selectivity] (for fully selected fish: shape = "knife_edge", a50 = 0)',
    "growth": "priors on growth.Linf, growth.K and growth.t0",
    "spread": "growth.length_cv or growth.length_sd, the spread of length at age",
}


def _missing_parts(fish: Fish, wants: tuple[str, ...]) -> list[str]:
    """The wanted parts or keys that this fish lacks. A male needs neither maturity nor fecundity."""
    is_male = fish.sex == "male"
    has_part = {
        "M": fish.M is not None,
        "selectivity": fish.is_fished,
        "growth": fish.grows,
        "spread": fish.varies_in_length,
        "weight": fish.weight(fish.ages) is not None,
        "maturity": is_male or fish.maturity is not None,
    }
    missing = []
    for want in wants:
        has_key = want in fish or (is_male and want.startswith("fecundity"))
        if not has_part.get(want, has_key):
            missing.append(want)
    return missing


def need(stock: Description, kind: str, *wants: str) -> None:
    """Refuse data if the stock lacks a part that their prediction needs.

    Args:
        kind: What needs the parts: a section under [data]; or with spaces in it, a key and its value.
        wants: Each is a key, or "M", "selectivity", "growth", "spread", "weight" or "maturity".
    """
    key = kind if " " in kind else f"data.{kind}"
    for sex in stock.sexes:
        any_values = {parameter.name: 1.0 for parameter in stock.parameters[sex].values()}
        missing = _missing_parts(Fish(stock, any_values, sex), wants)
        if missing:
            what = _WHAT_TO_ADD.get(missing[0], missing[0])
            whose = f" for {sex}s" if sex != COMBINED else ""
            raise InputError(f"{stock.origin}: {key} needs {what}{whose}. Add it.")
