"""The plan of a result that an earlier version saved, whose data this version may prepare or predict otherwise.

The saved draws are never changed. Where this version would fit other data, the checks and figures take the saved
data, and expect of them what the saved replicates do.
"""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from .._version import __version__
from ..arrays import Array
from ..distributions.prior import Prior
from ..errors import InputError
from ..inference.draw_batches import expectations, over_draws, thinned, thinned_rows
from ..inference.plan import Plan, assemble
from ..observations import Observation, fitted_kinds, observe
from ..observations.age_length_key import KeyAges
from ..observations.base import Sample, Style
from ..observations.composition import with_theta
from ..observations.likelihoods import Binomial, Likelihood, Multinomial, Normal
from ..populations import Population
from ..stock.description import Description
from ..stock.labels import COMBINED
from ..tables import Table
from . import datasets
from .derived import derive
from .summary import flat

_COMPARED_DRAWS = 20
_STYLES: dict[str, Style] = {
    **dict.fromkeys(("age_composition", "age_length_key", "length_composition"), "composition"),
    **dict.fromkeys(("length_at_age", "length_weight", "fecundity"), "points"),
    "tag_returns": "returns",
    "maturity": "shares",
}


@dataclass(frozen=True)
class AsSaved:
    """The mean of the saved replicates, and for a normal their spread."""

    arguments: tuple[np.ndarray, ...]
    theta_key: str | None

    def __call__(self, population: Population) -> tuple[Array, ...]:
        return with_theta(population, self.theta_key, *self.arguments) if self.theta_key else self.arguments


def version_of(tree: xr.DataTree) -> str:
    """That which saved a result."""
    return str(json.loads(tree.attrs["versions"])["bayes_billfish"])


def is_earlier(tree: xr.DataTree) -> bool:
    return version_of(tree) != __version__


def _samples(x: np.ndarray, panels: np.ndarray, observed: np.ndarray, today: Observation | None) -> list[Sample]:
    starts = np.flatnonzero(panels[1:] != panels[:-1]) + 1
    open_from = today.samples[0].open_from if today and today.samples else None
    return [
        Sample(str(label[0]), COMBINED, None, at, counts, lower_edges=at - np.gradient(at) / 2, open_from=open_from)
        for label, at, counts in zip(*(np.split(array, starts) for array in (panels, x, observed)), strict=True)
    ]


def _as_saved(name: str, tree: xr.DataTree, stock: Description, today: Observation | None) -> Observation:
    saved = tree["observed_data"][name]
    replicates = 1.0 * flat(tree["posterior_predictive"].to_dataset()[name])
    observed = 1.0 * saved.to_numpy()
    style = _STYLES.get(name, "series")
    x = saved["age" if "age" in saved.dims else f"{name}_x"]
    panels = np.full(x.size, "") if "age" in saved.dims else saved[f"{name}_group"].to_numpy().astype(str)
    size = np.ones(x.size)
    samples = []
    theta_key = f"data.{name}.theta" if style == "composition" else None
    likelihood: Likelihood
    if style in ("composition", "returns"):
        samples = _samples(x.to_numpy(), panels, observed, today)
        likelihood = Multinomial.of_sizes([sample.x.size for sample in samples])
        size = np.concatenate([np.full(sample.x.size, sample.counts.sum()) for sample in samples])
        arguments: tuple[np.ndarray, ...] = ((replicates.mean(axis=0) + 1e-9) / size,)
    elif style == "shares":
        size = today.size if today and today.size.size == x.size else np.maximum(replicates, observed).max(axis=0) + 1
        likelihood = Binomial()
        arguments = (np.clip(replicates.mean(axis=0) / size, 1e-3, 1 - 1e-3),)
    else:
        likelihood = Normal(on_log_scale=name not in ("length_at_age", "total_mortality"))
        values = np.log(replicates) if likelihood.on_log_scale else replicates
        arguments = values.mean(axis=0), values.std(axis=0)
    unread = Table(name, {}, np.zeros(0, dtype=int))
    return KeyAges(
        name=name,
        title=saved.attrs["long_name"],
        table=today.table if today else stock.tables.get(name, unread),
        observed=observed,
        size=size,
        likelihood=likelihood,
        prediction=AsSaved(arguments, theta_key),
        style=style,
        x=x.to_numpy(),
        x_label=x.attrs.get("long_name", "Age (years)"),
        y_label=saved.attrs["units"].capitalize(),
        panels=panels,
        parameters=[p for p in today.parameters if p.variable == "q"] if today else (),
        samples=samples,
        theta_key=theta_key,
        is_index=name.startswith("index"),
        is_as_saved=True,
        keys=today.keys if isinstance(today, KeyAges) else (),
    )


def _with_saved_parameters(plan: Plan, posterior: xr.Dataset) -> Plan:
    """A parameter that the earlier version did not have is fixed at its prior's median."""
    parameters = []
    where = datasets.homes(plan)
    for parameter in plan.parameters:
        try:
            if parameter.is_free:
                datasets.read_draws(parameter, where[parameter.name], posterior)
            parameters.append(parameter)
        except KeyError:
            parameters.append(
                replace(
                    parameter, prior=Prior("fixed", float(parameter.prior.quantile(0.5)), text="not in this result")
                )
            )
    return replace(plan, parameters=parameters)


def _few_draws(plan: Plan, tree: xr.DataTree) -> tuple[dict[str, Array], np.ndarray]:
    total = tree["posterior"].sizes["chain"] * tree["posterior"].sizes["draw"]
    values, _ = thinned(datasets.read_values(plan, tree["posterior"].to_dataset()), total, _COMPARED_DRAWS)
    return values, thinned_rows(total, _COMPARED_DRAWS)


def _is_same(now: np.ndarray, saved: np.ndarray, within: float = 1e-9) -> bool:
    """To 1%, or `within` that much."""
    return now.size == saved.size and np.allclose(now.ravel(), saved.ravel(), rtol=0.01, atol=within, equal_nan=True)


def _fits_as_saved(plan: Plan, data: Observation, tree: xr.DataTree) -> bool:
    if not _is_same(data.observed, tree["observed_data"][data.name].to_numpy()):
        return False
    terms = tree["log_likelihood"].to_dataset()[data.name].isel(chain=[0], draw=slice(_COMPARED_DRAWS))
    draws = tree["posterior"].to_dataset().isel(chain=[0]).sel(draw=terms["draw"])  # a large result keeps only some
    expected = expectations(replace(plan, observations=[data]), datasets.read_values(plan, draws), terms["draw"].size)
    return _is_same(data.log_likelihood(expected[data.name]), datasets.saved_terms(data, flat(terms)), within=0.02)


@np.errstate(all="ignore")
def plan_as_saved(stock: Description, tree: xr.DataTree) -> Plan:
    today: dict[str, Observation] = {}
    for kind in fitted_kinds(stock):
        with contextlib.suppress(InputError):
            today |= {o.name: o for o in observe(stock, kind)}
    names = list(map(str, tree["observed_data"].data_vars)) if "observed_data" in tree else []
    as_saved = [_as_saved(name, tree, stock, today.get(name)) for name in names]
    plan = _with_saved_parameters(assemble(stock, as_saved), tree["posterior"].to_dataset())
    return replace(
        plan,
        observations=[
            today[o.name] if o.name in today and _fits_as_saved(plan, today[o.name], tree) else o for o in as_saved
        ],
    )


@np.errstate(all="ignore")
def changes_since_saved(plan: Plan, tree: xr.DataTree) -> Iterator[str]:
    """The data that this version would fit otherwise, and the results that it would give otherwise for these draws."""
    yield from (o.title.lower() for o in plan.observations if o.is_as_saved)
    (values, rows) = _few_draws(plan, tree)
    posterior = tree["posterior"].to_dataset()
    for name, now in over_draws(derive, plan.stock, values, rows.size).items():
        if name in posterior and not _is_same(now, flat(posterior[name])[rows]):
            yield name
