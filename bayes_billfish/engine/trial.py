"""Whether the tape works with the installed libraries. It is tried once for each set of them, and remembered."""

import contextlib
import hashlib
import json
import threading
import warnings
from typing import Any, NamedTuple

import numpy as np

from .._files import write_whole
from ..errors import InputError, in_words
from . import cache
from .nutpie_routes import ROUTES
from .problem import Graph
from .request import Effort, Request, Say, silent
from .tape.density import TapeDensity, with_inputs
from .tape_sampler import run_nutpie, threads_for
from .versions import installed

_LIBRARIES = ("pymc", "pytensor", "nutpie", "numba", "numpy", "pyarrow")
_SHAPES = {"level": (), "rate": (), "share": (), "bounded": (), "path": (3,)}
_REQUEST = Request(draws=20, chains=2)
_EFFORT = Effort(tune=30, target_accept=0.8)
_lock = threading.Lock()


class Verdict(NamedTuple):
    """The name of the route to nutpie that works; or if the tape cannot be used, why."""

    route: str | None
    fault: str | None = None


_verdicts: dict[str, Verdict] = {}


def _small_model() -> Any:
    """A model with each kind of variable that a stock's model has, and the commonest operations."""
    import pymc as pm
    import pytensor.tensor as pt

    with pm.Model() as model:
        centre = pm.Data("centre", np.array(0.3))
        counts = pm.Data("counts", np.array([2, 5, 1]))
        level = pm.LogNormal("level", centre, 0.5)
        rate = pm.Gamma("rate", 3.0, 2.0)
        share = pm.Beta("share", 2.0, 3.0)
        bounded = pm.Uniform("bounded", 1.0, 4.0)
        path = pm.Flat("path", shape=3)
        steps = pt.concatenate([path[:1], path[1:] - path[:-1]])
        pm.Potential("process", -(steps**2).sum() - pt.maximum(path.max() - bounded, 0.0) ** 2)
        pm.Binomial("seen", 8, share * pt.sigmoid(pt.cumsum(path) - rate), observed=counts)
        pm.Normal("measured", pt.log(level) + pt.exp(-rate) * bounded, 0.4, observed=0.7)
    return model


def _density_if_as_pymc() -> TapeDensity:
    """The small model's tape. It raises an error if that disagrees with PyMC."""
    import pytensor
    from pytensor.compile.mode import Mode

    from .tape.lowering import lower

    model = _small_model()
    inputs = {data.name: data.get_value() for data in model.data_vars}
    tape = lower(Graph(model), _SHAPES, inputs)
    density = TapeDensity(with_inputs(tape, dict.fromkeys(tape.inputs, np.ones(())) | inputs), threads_for(_REQUEST))
    values = [model.rvs_to_values[model[name]] for name in _SHAPES]
    log_density = model.logp()
    uncompiled = Mode(linker="py", optimizer=None)  # compiling would take far longer
    by_pymc = pytensor.function(values, [log_density, *pytensor.grad(log_density, values)], mode=uncompiled)
    for z in np.random.default_rng(0).standard_normal((3, tape.dimension)):
        if not np.allclose(np.hstack(density(z)), np.hstack(by_pymc(*z[:4], z[4:])), rtol=1e-6, atol=1e-6):
            raise ArithmeticError("its value or its gradient is not PyMC's")
    return density


def _try_route(route: str, density: TapeDensity) -> None:
    """Raise an error unless nutpie's chains move, and have the tape's own density at each draw."""
    sampled = run_nutpie(ROUTES[route], density, _REQUEST, _EFFORT, True, silent)
    densities = [[density(z)[0] for z in chain] for chain in sampled["z"]]
    if not np.allclose(densities, sampled["logp"]) or not np.ptp(sampled["z"], axis=1).all():
        raise ArithmeticError("nutpie's draws are not those of the tape")


def _remember(name: str, verdict: Verdict) -> Verdict:
    with contextlib.suppress(InputError):  # without a cache, the next run only tries again
        write_whole(cache.folder() / name, json.dumps(verdict))
    return verdict


def _remembered(name: str) -> Verdict | None:
    with contextlib.suppress(OSError, ValueError, TypeError):
        verdict = Verdict(*json.loads((cache.folder() / name).read_text("utf-8")))
        return verdict if verdict.route in ROUTES else None  # a fault may have been mended since
    return None


def _tried(name: str) -> Verdict:
    try:
        density = _density_if_as_pymc()
    except Exception as error:  # a new release can fail in any way
        return Verdict(None, in_words(error))
    _remember(name, Verdict("public"))  # so that it stands, should the direct way crash this process
    for route in ROUTES:
        try:
            _try_route(route, density)
        except Exception as error:
            fault = in_words(error)
        else:
            return _remember(name, Verdict(route))
    return _remember(name, Verdict(None, fault))


def versions_in_words() -> str:
    """The versions of PyMC, PyTensor and nutpie, for a message."""
    return ", ".join(f"{name} {installed(name)}" for name in _LIBRARIES[:3])


def verdict(say: Say = silent) -> Verdict:
    """The verdict on the installed libraries, which are tried if they have not passed before."""
    libraries = hashlib.sha256(" ".join(map(installed, _LIBRARIES)).encode()).hexdigest()[:8]
    name = f"trial-{cache.code_digest()}-{libraries}.json"
    with _lock:
        known = _verdicts.get(name) or _remembered(name)
        if known is None:
            say("Trying the fast engine against PyMC (once for each set of libraries)")
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                known = _tried(name)
        _verdicts[name] = known
        return known
