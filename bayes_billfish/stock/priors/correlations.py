"""Correlated priors. Each keeps its own normal or lognormal, and is written as one given those before it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...errors import InputError, suggest
from ..keys.schema import Correlations
from .parameters import Given, Parameter

BySex = dict[str, dict[str, Parameter]]
CORRELATED = ("life_history.", "growth.", "fecundity.", "fishery.selectivity.", "recruitment.steepness", "production.r")
_LEAST_EIGENVALUE = 1e-9  # of a matrix of correlations, below which one prior would follow wholly from the others


def split_sex(key: str) -> tuple[str | None, str]:
    """A key's sex, if it names one, and the rest: "sexes.male.growth.K" gives "male" and "growth.K"."""
    if not key.startswith("sexes."):
        return None, key
    sex, _, rest = key.removeprefix("sexes.").partition(".")
    return sex, rest


def _member(key: str, usual_sex: str, parameters: BySex, where: str) -> Parameter:
    """The parameter that a key of a group names. Its prior must be one that can be correlated."""
    sex, own = split_sex(key)
    of_sex = parameters.get(sex or usual_sex, {})
    known = {name: parameter for name, parameter in of_sex.items() if name.startswith(CORRELATED)}
    if own not in known:
        raise InputError(f"{where}.keys has {key}, which is no prior that can be correlated. {suggest(own, known)}")
    if known[own].prior.family not in ("normal", "lognormal") or known[own].prior.estimators:
        raise InputError(f"{where}: {key} needs a normal or lognormal prior, with no estimator. Give it one.")
    return known[own]


def _checked(group: Correlations, where: str) -> np.ndarray:
    """A group's matrix, which must be square, symmetric and positive definite, with 1 on its diagonal."""
    size = len(group.keys)
    if {len(group.matrix), *map(len, group.matrix)} == {size}:
        matrix = np.array(group.matrix)
        is_well_formed = np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)
        if is_well_formed and np.linalg.eigvalsh(matrix)[0] > _LEAST_EIGENVALUE:
            return matrix
    raise InputError(
        f"{where}.matrix is no possible set of correlations. Give it {size} rows of {size}, symmetric, with 1 on the "
        "diagonal; and if it has those, weaken the strongest."
    )


def _conditionals(members: list[Parameter], matrix: np.ndarray) -> Iterator[tuple[str, Given]]:
    """The name of each member but the first, with its regression on those before it."""
    for i, parameter in enumerate(members[1:], 1):
        earlier = members[:i]
        weights = np.linalg.solve(matrix[:i, :i], matrix[:i, i])
        slopes = weights * parameter.prior.b / [member.prior.b for member in earlier]
        given = Given(
            names=tuple(member.name for member in earlier),
            are_logs=tuple(member.prior.family == "lognormal" for member in earlier),
            means=tuple(member.prior.a for member in earlier),
            slopes=tuple(slopes.tolist()),
            share_of_sd=float(np.sqrt(1 - weights @ matrix[:i, i])),
        )
        yield parameter.name, given


def with_correlations(parameters: BySex, groups: Mapping[str, Correlations], origin: str) -> BySex:
    """The parameters, with each one that is correlated written as given those before it.

    A key that names no sex is that of the first, which both share unless the males have their own.
    """
    order = list(dict.fromkeys(parameter.name for of_sex in parameters.values() for parameter in of_sex.values()))
    given: dict[str, Given] = {}
    taken: list[str] = []
    for name, group in groups.items():
        where = f"{origin}: correlations.{name}"
        members = [_member(key, next(iter(parameters)), parameters, where) for key in group.keys]
        taken += [parameter.name for parameter in members]
        if len(set(taken)) < len(taken):
            raise InputError(f"{where} has a key that is correlated twice. Put each key in one group, once.")
        ranks = np.argsort([order.index(parameter.name) for parameter in members])
        matrix = _checked(group, where)[np.ix_(ranks, ranks)]
        given |= _conditionals([members[i] for i in ranks], matrix)
    return {
        sex: {
            key: replace(parameter, given=given[parameter.name]) if parameter.name in given else parameter
            for key, parameter in of_sex.items()
        }
        for sex, of_sex in parameters.items()
    }
