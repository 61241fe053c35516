"""Indices that share one catchability, or one spread."""

from dataclasses import replace

from ..errors import InputError
from ..stock.description import Description
from ..stock.priors.parameters import Parameter

_GROUP_KEYS = {"q": "q_group", "index_log_sd": "log_sd_group"}


def with_shared_values(stock: Description, parameters: list[Parameter]) -> list[Parameter]:
    """The parameters, with only the first of each `q_group` or `log_sd_group` sampled. The others take its value."""
    first_of_group: dict[tuple[object, ...], Parameter] = {}
    shared = []
    for parameter in parameters:
        key = _GROUP_KEYS.get(parameter.variable)
        group = None
        if key:
            index = stock.spec.data.indices[parameter.labels["index"]]
            group = getattr(index, key)
        if group:
            first = first_of_group.setdefault((key, group, parameter.labels.get("index_age")), parameter)
            if first.prior.text != parameter.prior.text or first.units != parameter.units:
                raise InputError(
                    f'{stock.origin}: {first.key} and {parameter.key} have {key} = "{group}", but differ in their '
                    "priors or in what they measure. Make them the same, or remove that key."
                )
            if parameter is not first:
                parameter = replace(parameter, same_as=first.name)
        shared.append(parameter)
    return shared
