"""Correlated priors. Each keeps its own normal or lognormal, and is written as one given those before it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...errors import InputError, suggest
from ..keys.schema import Correlations
from .parameters import Given, Parameter

BySex = dict[str, dict[str, Parameter]]
CORRELATED = ("life_history.", "growth.", "fecundity.", "fishery.selectivity.", "recruitment.steepness", "production.r")


def split_sex(key: str) -> tuple[str | None, str]:
    _, sex, rest = [*key.split(".", 2), "", ""][:3]
    return (sex, rest) if key.startswith("sexes.") else (None, key)


def _member(key: str, usual_sex: str, parameters: BySex, where: str) -> Parameter:
    sex, own = split_sex(key)
    known = {name: p for name, p in parameters.get(sex or usual_sex, {}).items() if name.startswith(CORRELATED)}
    if own not in known:
        raise InputError(f"{where}.keys has {key}, which is no prior that can be correlated. {suggest(own, known)}")
    if known[own].prior.family not in ("normal", "lognormal") or known[own].prior.estimators:
        raise InputError(f"{where}: {key} needs a normal or lognormal prior, with no estimator. Give it one.")
    return known[own]


def _checked(group: Correlations, where: str) -> np.ndarray:
    size = len(group.keys)
    if {len(group.matrix), *map(len, group.matrix)} == {size}:
        matrix = np.array(group.matrix)
        if np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1) and np.linalg.eigvalsh(matrix)[0] > 1e-9:
            return matrix
    raise InputError(
        f"{where}.matrix is no possible set of correlations. Give it {size} rows of {size}, symmetric, with 1 on the "
        "diagonal; and if it has those, weaken the strongest."
    )


def _conditionals(members: list[Parameter], matrix: np.ndarray) -> Iterator[tuple[str, Given]]:
    for i, parameter in enumerate(members[1:], 1):
        earlier = members[:i]
        weights = np.linalg.solve(matrix[:i, :i], matrix[:i, i])
        yield (
            parameter.name,
            Given(
                names=tuple(p.name for p in earlier),
                are_logs=tuple(p.prior.family == "lognormal" for p in earlier),
                means=tuple(p.prior.a for p in earlier),
                slopes=tuple((weights * parameter.prior.b / [p.prior.b for p in earlier]).tolist()),
                share_of_sd=float(np.sqrt(1 - weights @ matrix[:i, i])),
            ),
        )


def with_correlations(parameters: BySex, groups: Mapping[str, Correlations], origin: str) -> BySex:
    """A key that names no sex is that of the first, which both share unless the males have their own."""
    order = list(dict.fromkeys(p.name for found in parameters.values() for p in found.values()))
    given = dict[str, Given]()
    taken = list[str]()
    for name, group in groups.items():
        where = f"{origin}: correlations.{name}"
        members = [_member(key, next(iter(parameters)), parameters, where) for key in group.keys]
        taken += [p.name for p in members]
        if len(set(taken)) < len(taken):
            raise InputError(f"{where} has a key that is correlated twice. Put each key in one group, once.")
        ranks = np.argsort([order.index(p.name) for p in members])
        given |= _conditionals([members[i] for i in ranks], _checked(group, where)[np.ix_(ranks, ranks)])
    return {
        sex: {key: replace(p, given=given[p.name]) if p.name in given else p for key, p in found.items()}
        for sex, found in parameters.items()
    }
