"""Indices that share one catchability, or one spread."""

from dataclasses import replace

from ..errors import InputError
from ..stock.description import Description
from ..stock.priors.parameters import Parameter

_GROUP_KEYS = {"q": "q_group", "index_log_sd": "log_sd_group"}


def with_shared_values(stock: Description, parameters: list[Parameter]) -> list[Parameter]:
    """The first parameter of each group is sampled, and the others take its value."""
    firsts: dict[tuple[object, ...], Parameter] = {}
    found = []
    for parameter in parameters:
        key = _GROUP_KEYS.get(parameter.variable)
        if key and (group := getattr(stock.spec.data.indices[parameter.labels["index"]], key)):
            first = firsts.setdefault((key, group, parameter.labels.get("index_age")), parameter)
            if (first.prior.text, first.units) != (parameter.prior.text, parameter.units):
                raise InputError(
                    f'{stock.origin}: {first.key} and {parameter.key} have {key} = "{group}", but differ in their '
                    "priors or in what they measure. Make them the same, or remove that key."
                )
            parameter = parameter if first is parameter else replace(parameter, same_as=first.name)
        found.append(parameter)
    return found
