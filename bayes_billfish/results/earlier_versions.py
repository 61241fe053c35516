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
from ..observations.causes import Causes
from ..observations.likelihoods import Binomial, Likelihood, Multinomial, Normal
from ..observations.predicted_shares import with_theta
from ..populations import Population
from ..stock.description import Description
from ..stock.labels import COMBINED
from ..tables import Table
from . import datasets
from .derived import derive
from .summary import flat

_COMPARED_DRAWS = 20
_SAME_SHARE = 0.01  # a relative difference that does not count as a change
_SAME_LOG_LIKELIHOOD = 0.02  # an absolute one, in a cell's log likelihood
_LEAST_SHARE = 1e-3  # keeps an expected share away from 0 and 1
_STYLES: dict[str, Style] = {
    **dict.fromkeys(("age_composition", "age_length_key", "length_composition"), "composition"),
    **dict.fromkeys(("length_at_age", "length_weight", "fecundity"), "points"),
    "tag_returns": "returns",
    "maturity": "shares",
}


@dataclass(frozen=True)
class AsSaved:
    """A prediction that does not move: the mean of the saved replicates, and for a normal their spread."""

    arguments: tuple[np.ndarray, ...]
    theta_key: str | None

    def __call__(self, population: Population) -> tuple[Array, ...]:
        return with_theta(population, self.theta_key, *self.arguments) if self.theta_key else self.arguments


def version_of(tree: xr.DataTree) -> str:
    """The version of this package that saved a result."""
    return str(json.loads(tree.attrs["versions"])["bayes_billfish"])


def is_earlier(tree: xr.DataTree) -> bool:
    """Whether another version of this package saved the result."""
    return version_of(tree) != __version__


def _samples(x: np.ndarray, panels: np.ndarray, observed: np.ndarray, today: Observation | None) -> list[Sample]:
    """Saved counts as samples, with one for each run of cells that share a panel."""
    starts = np.flatnonzero(panels[1:] != panels[:-1]) + 1
    open_from = today.samples[0].open_from if today and today.samples else None
    samples = []
    for cells in np.split(np.arange(x.size), starts):
        label = str(panels[cells[0]])
        classes = x[cells]
        lower_edges = classes - np.gradient(classes) / 2
        samples.append(
            Sample(label, COMBINED, None, classes, observed[cells], lower_edges=lower_edges, open_from=open_from)
        )
    return samples


def _as_saved(name: str, tree: xr.DataTree, stock: Description, today: Observation | None) -> Observation:
    """One kind of data, rebuilt from a result. `today` is the same kind as this version reads it, if it can."""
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
        more_than_any_count = np.maximum(replicates, observed).max(axis=0) + 1
        size = today.size if today and today.size.size == x.size else more_than_any_count
        likelihood = Binomial()
        arguments = (np.clip(replicates.mean(axis=0) / size, _LEAST_SHARE, 1 - _LEAST_SHARE),)
    else:
        likelihood = Normal(on_log_scale=name not in ("length_at_age", "total_mortality"))
        values = np.log(replicates) if likelihood.on_log_scale else replicates
        arguments = values.mean(axis=0), values.std(axis=0)
    unread = Table(name, {}, np.zeros(0, dtype=int))
    return KeyAges(
        name=name,
        title=saved.attrs["long_name"],
        causes=today.causes if today else Causes(),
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
        parameters=[parameter for parameter in today.parameters if parameter.variable == "q"] if today else (),
        samples=samples,
        theta_key=theta_key,
        is_index=name.startswith("index"),
        is_as_saved=True,
        keys=today.keys if isinstance(today, KeyAges) else (),
    )


def _with_saved_parameters(plan: Plan, posterior: xr.Dataset) -> Plan:
    """The plan, with any parameter that the earlier version did not have fixed at its prior's median."""
    parameters = []
    home_of = datasets.homes(plan)
    for parameter in plan.parameters:
        try:
            if parameter.is_free:
                datasets.read_draws(parameter, home_of[parameter.name], posterior)
            parameters.append(parameter)
        except KeyError:
            median = float(parameter.prior.quantile(0.5))
            parameters.append(replace(parameter, prior=Prior("fixed", median, text="not in this result")))
    return replace(plan, parameters=parameters)


def _few_draws(plan: Plan, tree: xr.DataTree) -> tuple[dict[str, Array], np.ndarray]:
    """The parameters at a few evenly spaced draws, and those draws' places in the chains end to end."""
    total = tree["posterior"].sizes["chain"] * tree["posterior"].sizes["draw"]
    values, _ = thinned(datasets.read_values(plan, tree["posterior"].to_dataset()), total, _COMPARED_DRAWS)
    return values, thinned_rows(total, _COMPARED_DRAWS)


def _is_same(now: np.ndarray, saved: np.ndarray, within: float = 1e-9) -> bool:
    """Whether two arrays agree to 1%, give or take the amount `within`."""
    if now.size != saved.size:
        return False
    return np.allclose(now.ravel(), saved.ravel(), rtol=_SAME_SHARE, atol=within, equal_nan=True)


def _fits_as_saved(plan: Plan, data: Observation, tree: xr.DataTree) -> bool:
    """Whether this version reads the data as they were saved, and gives them the saved log likelihood."""
    if not _is_same(data.observed, tree["observed_data"][data.name].to_numpy()):
        return False
    terms = tree["log_likelihood"].to_dataset()[data.name].isel(chain=[0], draw=slice(_COMPARED_DRAWS))
    draws = tree["posterior"].to_dataset().isel(chain=[0]).sel(draw=terms["draw"])  # a large result keeps only some
    expected = expectations(replace(plan, observations=[data]), datasets.read_values(plan, draws), terms["draw"].size)
    saved_terms = datasets.saved_terms(data, flat(terms))
    return _is_same(data.log_likelihood(expected[data.name]), saved_terms, within=_SAME_LOG_LIKELIHOOD)


@np.errstate(all="ignore")
def plan_as_saved(stock: Description, tree: xr.DataTree) -> Plan:
    """A result's plan. Each kind of data is this version's if that fits as it did, and otherwise as it was saved."""
    today: dict[str, Observation] = {}
    for kind in fitted_kinds(stock):
        with contextlib.suppress(InputError):
            today |= {data.name: data for data in observe(stock, kind)}
    names = list(map(str, tree["observed_data"].data_vars)) if "observed_data" in tree else []
    as_saved = [_as_saved(name, tree, stock, today.get(name)) for name in names]
    plan = _with_saved_parameters(assemble(stock, as_saved), tree["posterior"].to_dataset())
    observations = []
    for saved in as_saved:
        if saved.name in today and _fits_as_saved(plan, today[saved.name], tree):
            observations.append(today[saved.name])
        else:
            observations.append(saved)
    return replace(plan, observations=observations)


@np.errstate(all="ignore")
def changes_since_saved(plan: Plan, tree: xr.DataTree) -> Iterator[str]:
    """The data that this version would fit otherwise, and the results that it would give otherwise for these draws."""
    yield from (data.title.lower() for data in plan.observations if data.is_as_saved)
    values, rows = _few_draws(plan, tree)
    posterior = tree["posterior"].to_dataset()
    for name, now in over_draws(derive, plan.stock, values, rows.size).items():
        if name in posterior and not _is_same(now, flat(posterior[name])[rows]):
            yield name
