"""What the data taught, and which uncertain input is most worth measuring."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr

from ..advice.reference import main_target
from ..engine.transforms import log_jacobian, unconstrain
from ..results.cells import log_likelihood_totals
from ..results.result import Result, plan_of, values_of
from ..results.summary import element_name, elements, flat, quantiles
from ..stock.priors.parameters import Parameter

_DEGREE = 6  # of the polynomial in an input's rank, at most
_DRAWS_A_TERM = 10  # the fewest for each of its terms


def scalar_inputs(fit: Result, group: str = "posterior") -> dict[str, np.ndarray]:
    """The draws of each uncertain input that is a single number."""
    values = values_of(fit, group)
    return {p.name: values[p.name] for p in plan_of(fit).free if not p.shape}


def explained(y: np.ndarray, *inputs: np.ndarray) -> float:
    """The share of the variance of y that knowing these inputs would remove, Var(E[y | x]) / Var(y).

    E[y | x] is a polynomial in each input's rank, and the share is adjusted for the terms fitted.
    Draws in which y is not finite have no variance to share, and are left out.
    """
    finite = np.isfinite(y)
    y = y[finite]
    degree = min(_DEGREE, int(finite.sum()) // (_DRAWS_A_TERM * len(inputs)))
    if degree < 1 or np.ptp(y) <= 1e-12 * abs(y).max():
        return np.nan
    columns: list[np.ndarray] = [np.ones((y.size, 1))]
    for draws in inputs:
        x = draws[finite]
        ranks = np.argsort(np.argsort(x)) / (y.size - 1) * 2 - 1  # from -1 to 1
        polynomials = np.polynomial.legendre.legvander(ranks, degree)[:, 1:]
        standardised = (x - x.mean()) / (x.std() or 1)
        columns += [polynomials, standardised[:, None]]
    design = np.hstack(columns)
    residuals = y - design @ np.linalg.lstsq(design, y, rcond=None)[0]
    residual_variance = (residuals @ residuals) / (y.size - design.shape[1])
    return float(np.clip(1 - residual_variance / y.var(ddof=1), 0, 1))


def _outcomes(fit: Result) -> dict[str, np.ndarray]:
    """The draws of each result whose variance is shared out among the inputs."""
    draws = fit.posterior
    outcomes = {}
    if "B_BMSY" in draws:
        last = draws.isel(year=-1)
        outcomes = {"MSY": flat(last["MSY"]), "B/BMSY": flat(last["B_BMSY"]), "F/FMSY": flat(last["F_FMSY"])}
    names = [name for name in ("r", "protection_age", "F01") if name in draws]
    for name, at, values in elements(draws[names]):
        outcomes[element_name(name, at)] = values.ravel()
    if "F_spr" in draws:
        label = f"F{main_target(fit) * 100:g}%"
        limit = draws["F_spr"].isel(basis=0).sel(spr_target=main_target(fit))
        outcomes[label] = flat(limit)
        if "F" in draws:
            outcomes[f"F/{label}"] = flat(draws["F"].isel(sex=0, missing_dims="ignore") / limit)
    return outcomes


def variance_shares(fit: Result) -> pd.DataFrame:
    """The share of each result's variance (columns) that each uncertain input (rows) explains on its own.

    It is what measuring that input exactly would remove, on average. Inputs are taken as the posterior correlates
    them: each is credited with what it reveals of the others too, so a column can sum to more than 1. Effects that
    need two inputs at once are credited to neither, so it can also sum to less.

    Args:
        fit: From `assess` or `load_fit`.

    Returns:
        A table of shares from 0 to 1.

    Example:
        >>> fit = bb.assess("swordfish")
        >>> bb.checks.variance_shares(fit)["F01"].idxmax()
        'M'
    """
    inputs = scalar_inputs(fit)
    shares = {name: [explained(y, x) for x in inputs.values()] for name, y in _outcomes(fit).items()}
    return pd.DataFrame(shares, index=pd.Index(list(inputs), name="input"), dtype=float).dropna(axis=1, how="all")


def _is_boxed_in(parameter: Parameter) -> bool:
    """Whether a parameter is a single number whose prior has two bounds."""
    return not parameter.shape and not parameter.prior.flat_in and bool(np.isfinite(parameter.support).all())


def _pull_from_bounds(support: tuple[float, float], x: np.ndarray) -> np.ndarray:
    """What a prior's log density gains on the logit scale, on which it is sampled.

    No power changes a flat density, so a uniform prior would seem to say nothing. On the logit scale it has a peak,
    and a higher power draws it in from its bounds, as it narrows any other prior.
    """
    return log_jacobian(support, unconstrain(support, x))


def _power_scaling(fit: Result, inputs: dict[str, np.ndarray]) -> pd.DataFrame:
    """How far each input's posterior moves when the priors, or the likelihood, are raised to a power near 1."""
    from arviz_stats import psense

    def by_chain(x: np.ndarray) -> tuple[tuple[str, ...], np.ndarray]:
        return ("chain", "draw"), x.reshape(fit.posterior.sizes["chain"], -1)

    unscaled = {"catch_error", *(p.name for p in plan_of(fit).free if p.prior.flat_in)}  # errors, states and flat q
    rows, likelihoods = log_likelihood_totals(fit)
    priors = [flat(x)[rows] for name, x in fit.tree["log_prior"].data_vars.items() if name not in unscaled]
    priors += [_pull_from_bounds(p.support, inputs[p.name][rows]) for p in plan_of(fit).free if _is_boxed_in(p)]
    groups = {"posterior": xr.Dataset({name: by_chain(x[rows]) for name, x in inputs.items()})}
    for group, terms in (("log_prior", priors), ("log_likelihood", list(likelihoods.values()))):
        groups[group] = xr.Dataset({"total": by_chain(sum(terms, np.zeros(rows.size)))})
    tree = xr.DataTree.from_dict(groups)
    columns = {}
    for part in ("prior", "likelihood"):
        if np.ptp(groups[f"log_{part}"]["total"].to_numpy()) < 1e-9:  # a flat density has no power to scale
            columns[f"{part}_sensitivity"] = [0.0] * len(inputs)
            continue
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            try:
                sensitivity = psense(tree, group=part)
            except ValueError:  # too few distinct draws to smooth the weights
                sensitivity = dict.fromkeys(inputs, np.nan)
        columns[f"{part}_sensitivity"] = [float(sensitivity[name]) for name in inputs]
    return pd.DataFrame(columns, index=list(inputs))


def _flat_inputs(fit: Result) -> list[str]:
    """The inputs whose prior is flat, and so has no median and no width."""
    return [p.name for p in plan_of(fit).free if p.prior.flat_in and not p.shape]


def narrowing(fit: Result) -> dict[str, float]:
    """For each input, how much narrower its posterior is than its prior, on the scale on which it is sampled."""
    before = scalar_inputs(fit, "prior")
    after = scalar_inputs(fit)
    free = {p.name: p for p in plan_of(fit).free}
    narrowed = {}
    for name in after:
        prior_sd = unconstrain(free[name].support, before[name]).std()
        posterior_sd = unconstrain(free[name].support, after[name]).std()
        narrowed[name] = 1 - float(posterior_sd / prior_sd)
    return narrowed


def prior_places(fit: Result) -> dict[str, float]:
    """For each input, the share of its prior below its posterior median."""
    before = scalar_inputs(fit, "prior")
    after = scalar_inputs(fit)
    return {
        name: float(np.mean(before[name] < np.median(after[name]))) for name in after if name not in _flat_inputs(fit)
    }


def prior_against_posterior(fit: Result) -> pd.DataFrame:
    """Each uncertain input before and after the data.

    `narrowing` is 0 where the data taught nothing and 1 where they settle it. The sensitivities are ArviZ's
    power-scaling measures: above 0.05, the posterior moves when the priors, or the data, are given more weight.
    A prior with two bounds is scaled on the logit scale, so that a uniform one is seen too. The columns of a flat prior
    with no bounds are empty.

    Args:
        fit: From `assess` or `load_fit`.

    Returns:
        A table with a row for each input, in its own units.

    See also:
        `variance_shares`

    Example:
        >>> fit = bb.assess("swordfish")
        >>> bool(bb.checks.prior_against_posterior(fit).loc["a50", "narrowing"] > 0.5)
        True
    """
    before = scalar_inputs(fit, "prior")
    after = scalar_inputs(fit)
    columns = [f"{when}_{what}" for when in ("prior", "posterior") for what in ("median", "lower", "upper")]
    rows = [[*quantiles(before[name]), *quantiles(after[name])] for name in after]
    table = pd.DataFrame(rows, index=pd.Index(list(after), name="input"), columns=columns)
    table["narrowing"] = pd.Series(narrowing(fit))
    table.loc[_flat_inputs(fit), [*columns[:3], "narrowing"]] = np.nan
    return table if fit.prior_only or not after else table.join(_power_scaling(fit, after))
