"""SciPy's and PyMC's distributions as the stock file's own priors. Each error reads on from the parameter's key."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

import numpy as np

Table = dict[str, Any]
_DIGITS = 13  # so that exp(log(0.2)) is the 0.2 that a stock file would have
_LARGEST_LOG = 700  # above which exp overflows
_INSTEAD = 'or give a sample from it, as {"dist": "draws", "values": sample}'


def _normal(mean: float, sd: float, lower: float = -math.inf, upper: float = math.inf) -> Table:
    return {"dist": "normal", "mean": mean, "sd": sd, "lower": lower, "upper": upper}


def _lognormal(median: float, log_sd: float) -> Table:
    return {"dist": "lognormal", "median": median, "log_sd": log_sd}


def _uniform(lower: float, upper: float) -> Table:
    return {"dist": "uniform", "lower": lower, "upper": upper}


def _beta(alpha: float, beta: float) -> Table:
    return {"dist": "beta", "alpha": alpha, "beta": beta}


def _gamma(shape: float, scale: float) -> Table:
    return {"dist": "gamma", "shape": shape, "scale": scale}


def _triangular(lower: float, mode: float, upper: float) -> Table:
    return {"dist": "triangular", "lower": lower, "mode": mode, "upper": upper}


# Each takes the arguments that SciPy's does, by the same names.
_OF_SCIPY: dict[str, Callable[..., Table]] = {
    "norm": lambda loc, scale: _normal(loc, scale),
    "truncnorm": lambda a, b, loc, scale: _normal(loc, scale, loc + a * scale, loc + b * scale),
    "halfnorm": lambda loc, scale: _normal(loc, scale, lower=loc),
    "lognorm": lambda s, loc, scale: _lognormal(scale, s),
    "uniform": lambda loc, scale: _uniform(loc, loc + scale),
    "beta": lambda a, b, loc, scale: _beta(a, b),
    "gamma": lambda a, loc, scale: _gamma(a, scale),
    "expon": lambda loc, scale: _gamma(1, scale),
    "triang": lambda c, loc, scale: _triangular(loc, loc + c * scale, loc + scale),
}
# SciPy can shift or stretch any distribution. Our priors of these families cannot be.
_UNMOVED: dict[str, dict[str, float]] = {
    **{name: {"loc": 0} for name in ("lognorm", "gamma", "expon")},
    "beta": {"loc": 0, "scale": 1},
}
# Each takes the parameters of PyMC's random variable, in their order.
_OF_PYMC: dict[str, Callable[..., Table]] = {
    "Normal": _normal,
    "TruncatedNormal": _normal,
    "HalfNormal": lambda loc, scale: _normal(loc, scale, lower=loc),
    "LogNormal": lambda mu, sigma: _lognormal(math.exp(min(mu, _LARGEST_LOG)), sigma),
    "Uniform": _uniform,
    "Beta": _beta,
    "Gamma": _gamma,
    "Exponential": lambda scale: _gamma(1, scale),
    "Triangular": _triangular,
}


def _refuse_family(library: str, name: str, known: Iterable[str]) -> NoReturn:
    raise ValueError(f"is {library}'s {name}, which is no prior here. Use one of {', '.join(known)}; {_INSTEAD}.")


def _single(value: Any, whose: str) -> float:
    """An argument as one number. A short float keeps the digits that it prints."""
    if np.size(value) != 1:
        raise ValueError(f"is {whose} with {np.size(value)} values in it. Give each of its arguments one number.")
    array = np.ravel(value)
    return float(str(array[0]) if array.dtype.kind == "f" else array[0])


def _from_frozen(frozen: Any) -> Table:
    """The prior for a frozen distribution of SciPy's, such as norm(0.2, 0.05)."""
    name = frozen.dist.name
    if name not in _OF_SCIPY:
        _refuse_family("SciPy", name, _OF_SCIPY)
    order = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(order, frozen.args, strict=False)) | frozen.kwds
    arguments = {key: _single(value, f"SciPy's {name}") for key, value in given.items()}
    for key, usual in _UNMOVED.get(name, {}).items():
        if arguments[key] != usual:
            raise ValueError(
                f"is SciPy's {name} with {key} = {arguments[key]:g}, but a prior of that family has {key} = {usual}. "
                f"Leave {key} out, and name the other arguments; {_INSTEAD}."
            )
    return _OF_SCIPY[name](**arguments)


def _from_scipy(value: Any) -> Table:
    """The prior for one of SciPy's frozen distributions, or for one of the few newer ones that are classes."""
    kind = type(value).__name__
    if hasattr(value, "dist"):
        return _from_frozen(value)
    if kind in ("Normal", "StandardNormal"):
        return _normal(_single(value.mean(), "SciPy's Normal"), _single(value.standard_deviation(), "SciPy's Normal"))
    if kind == "Uniform":
        return _uniform(*(_single(end, "SciPy's Uniform") for end in value.support()))
    name = getattr(value, "name", kind)
    if name in _OF_SCIPY:
        raise ValueError(f"is SciPy's {name} with no arguments. Call it with them, as in norm(0.2, 0.05).")
    _refuse_family("SciPy", name, _OF_SCIPY)


def _value_of(parameter: Any, whose: str) -> float:
    """The number that an argument of a PyMC distribution holds."""
    if _is_random(parameter):
        raise ValueError(
            f"is {whose} with an argument that is itself random. Give it numbers; {_INSTEAD}; or add the term with "
            "the extend of assess."
        )
    return _single(parameter.eval(mode="FAST_COMPILE"), whose)


def _is_random(tensor: Any) -> bool:
    """Whether a tensor is a random variable, or is worked out from one."""
    node = tensor.owner
    return node is not None and (hasattr(node.op, "dist_params") or any(map(_is_random, node.inputs)))


def _family_in_pymc(op: Any) -> str:
    """The name by which users know a random variable's family, such as "LogNormal"."""
    return type(op).__name__.removesuffix("RV").removeprefix("PyMC").removesuffix("Clipped")


def _from_pymc(variable: Any) -> Table:
    op = variable.owner.op if variable.owner else None
    if op is None or not hasattr(op, "dist_params"):
        raise ValueError(f"is an expression of PyMC's, not a distribution. Give the .dist() alone; {_INSTEAD}.")
    is_truncated = hasattr(op, "base_rv_op")
    name = _family_in_pymc(op.base_rv_op if is_truncated else op)
    if name not in _OF_PYMC:
        _refuse_family("PyMC", name, [*_OF_PYMC, "Truncated"])
    whose = f"PyMC's {name}"
    shape = [size or 2 for size in variable.type.shape]  # a length that is not known counts as several
    _single(np.zeros(shape), whose)  # which refuses a vector
    if not is_truncated:
        return _OF_PYMC[name](*(_value_of(parameter, whose) for parameter in op.dist_params(variable.owner)))
    parameters = variable.owner.inputs[2:]  # after its generator and its size
    *arguments, lower, upper = (_value_of(parameter, whose) for parameter in parameters)
    table = _OF_PYMC[name](*arguments)
    if table["dist"] == "triangular":
        _refuse_family("PyMC", "Truncated Triangular", _OF_PYMC)
    return table | {"lower": max(lower, table.get("lower", lower)), "upper": min(upper, table.get("upper", upper))}


def _library_of(value: Any) -> str:
    return type(value).__module__.partition(".")[0]


def is_distribution(value: Any) -> bool:
    """Whether a value comes from SciPy or PyMC."""
    return _library_of(value) in ("scipy", "pytensor")


def as_stock_prior(value: Any) -> Table:
    """The same distribution as a stock file would have it. A bound at infinity is left out."""
    table = _from_scipy(value) if _library_of(value) == "scipy" else _from_pymc(value)
    family = table.pop("dist")
    if table.get("lower") == -math.inf:
        del table["lower"]
    if table.get("upper") == math.inf:
        del table["upper"]
    return {"dist": family} | {key: float(f"{number:.{_DIGITS}g}") for key, number in table.items()}
