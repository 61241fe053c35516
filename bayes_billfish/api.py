"""The functions and the result that users call. This file alone joins the layers."""

import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ._files import write_whole
from ._setbacks import going_on_without
from .engine.arviz_imports import import_old_arviz
from .engine.request import Request, Say, silent, voice_of
from .engine.threads import one_blas_thread
from .inference.inventory import all_warnings
from .inference.retrospective import peels_of, refit_peels
from .inference.run import Run, run, run_extended
from .inference.stock import Stock, load_stock, plan_for
from .results import storage
from .results.assigned import Quantity, with_assigned
from .results.other_settings import under_other_settings
from .results.quantities import QUANTITIES
from .results.result import Result, engine_note, remember_convergence
from .results.retrospective import with_refits
from .results.tree import make_tree, record_setbacks

if TYPE_CHECKING:
    import pymc as pm

    from .checks import Check

Extend: TypeAlias = Callable[["pm.Model"], object]
StockLike: TypeAlias = Stock | str | os.PathLike[str] | Mapping[str, Any]


class Fit(Result):
    """The draws of one assessment, from `assess` or `load_fit`."""

    def checks(self) -> list["Check"]:
        """Every check that applies, as records with `name`, `passed`, `value` and `message`.

        Returns:
            The records. The message of a failed one names its likely cause and the next step.

        Example:
            >>> fit = bb.assess("swordfish")
            >>> [check.passed for check in fit.checks() if check.name == "r_hat"]
            [True]
        """
        from .checks import run_checks

        return run_checks(self)

    def report(self, path: str | os.PathLike[str] = "report.html") -> Path:
        """Write the report: one HTML file that needs nothing else.

        Args:
            path: The file to write or replace.

        Returns:
            The path.

        Example:
            >>> bb.assess("sailfish").report("sailfish.html").name
            'sailfish.html'
        """
        from .report.page import report_html

        return write_whole(path, report_html(self))

    @one_blas_thread()
    def replace(self, changes: Mapping[str, Any]) -> "Fit":
        """A new fit from the same draws, with other settings and no refit.

        Any key may change that leaves the posterior as it is: the SPR targets, the advice, the conventions of the
        reference points, or a fixed value that no data touch. A key that would move the draws is refused.

        Args:
            changes: New values by their dotted keys, as for `Stock.replace`.

        Returns:
            A new `Fit`. This one is unchanged.

        See also:
            `assign`

        Example:
            >>> fit = bb.assess("swordfish").replace({"reference_points.spr_targets": [0.35]})
            >>> fit.posterior["spr_target"].values.tolist()
            [0.35]
        """
        stock = self.stock.replace(changes)
        return Fit(under_other_settings(self, plan_for(stock), list(map(str, changes))), stock)

    def assign(self, **quantities: Quantity) -> "Fit":
        """A new fit with quantities of your own, which it summarises, saves and reports like the others.

        To label one, give it both a `long_name` and `units`, with xarray's `assign_attrs`.

        Args:
            quantities: By name, each with a value for every chain and draw. A function of the draws is worked out
                for the priors' draws too, so that it can be drawn against them.

        Returns:
            A new `Fit`. This one is unchanged.

        See also:
            `replace`

        Example:
            >>> fit = bb.assess("swordfish")
            >>> fit.assign(F_M=fit.posterior["F"] / fit.posterior["M"]).summary(["F_M"]).index.tolist()
            ['F_M']
        """
        return Fit(with_assigned(self.tree, quantities), self.stock)

    def __repr__(self) -> str:
        sizes = self.tree["posterior"].sizes
        basis = "prior only" if self.prior_only else "fitted to data"
        return f"<Fit of {self.stock.name!r}: {basis}, {sizes['chain']} chains of {sizes['draw']} draws>"

    def _repr_html_(self) -> str:
        from .report.page import notebook_html

        return notebook_html(self)


def assess(
    stock: StockLike,
    *,
    seed: int = 1,
    draws: int = 1000,
    chains: int = 4,
    engine: str = "auto",
    extend: Extend | None = None,
    progress: Callable[[str], None] | bool | None = None,
) -> Fit:
    """Fit a stock to its data, or with none draw from its priors, and solve every draw for the reference points.

    A fit that does not converge is tried once more with longer tuning. If that fails too, it is returned with a
    warning, and `fit.converged` is False.

    Args:
        stock: A `Stock`, or anything that `load_stock` takes.
        seed: The same seed gives the same draws.
        draws: The number to keep from each chain.
        chains: The number of chains.
        engine: "auto" uses the fast sampler, if it passes its own test. "pymc" samples the same model with PyMC alone.
        extend: A function that takes the PyMC model and adds your own variables or data to it. PyMC then samples the
            model. See docs/python.md.
        progress: True prints a few words at each step. A function is called with them instead.

    Returns:
        A `Fit`, with the draws, the checks and the report.

    See also:
        `load_stock`, `load_fit`, `compare`, `assess_many`

    Example:
        >>> fit = bb.assess("swordfish", seed=1)
        >>> fit.converged
        True
        >>> round(float(fit.posterior["Z"].median()), 1)
        0.4
    """
    stock = load_stock(stock)
    request = Request(seed=seed, draws=draws, chains=chains, engine=engine)
    for doubt in all_warnings(plan_for(stock)):
        warnings.warn(doubt, stacklevel=2)
    fit = assess_quietly(stock, request, voice_of(progress), extend)
    note = engine_note(fit)
    if note:
        warnings.warn(note, stacklevel=2)
    if fit.tree.attrs["converged"] == 0:
        warnings.warn(f"The fit of {fit.stock.name} did not converge. See fit.checks().", stacklevel=2)
    return fit


@one_blas_thread()
def assess_quietly(
    stock: Stock,
    request: Request,
    say: Say = silent,
    extend: Extend | None = None,
    before_peels: Callable[[Fit], object] | None = None,
    before_retry: Callable[[Fit], object] | None = None,
) -> Fit:
    """Fit a stock as `assess` does, but leave the warnings to the caller.

    Args:
        before_peels: Is called with the main fit, if a retrospective analysis is about to refit the stock.
        before_retry: Is called with a long first try that did not converge.
    """

    def keep_first_try(first_try: Run) -> None:
        if before_retry:
            before_retry(Fit(make_tree(first_try), stock))

    plan = plan_for(stock)
    if extend is None:
        draws = run(plan, request, say, keep_first_try if before_retry else None)
    else:
        import_old_arviz()
        from .inference.extending import extended

        extension = extended(plan, extend, taken=QUANTITIES)
        draws = run_extended(plan, extension, request, say)
    say("Solving for reference points")
    fit = Fit(make_tree(draws), stock)
    if draws.samples:
        remember_convergence(fit, draws.samples.convergence)
    if extend or not draws.samples or not plan.stock.model.follows_catches:
        return fit
    return _with_peels(fit, request, say, before_peels)


def _with_peels(fit: Fit, request: Request, say: Say, before_peels: Callable[[Fit], object] | None) -> Fit:
    """The fit with its retrospective analysis. If that fails, the fit is kept, with a record of the failure."""
    plan = plan_for(fit.stock)
    setbacks = list[str]()
    peels = []
    with going_on_without("The retrospective analysis", setbacks):
        peels = peels_of(plan).plans
    if peels and before_peels:
        before_peels(fit)
    refits = []
    if peels:
        side_by_side = fit.tree.attrs["engine"] == "tape"
        refits = refit_peels(peels, request, side_by_side, say, setbacks)
    if refits:
        with going_on_without("The retrospective analysis", setbacks):
            fit = Fit(with_refits(fit.tree, plan, refits), fit.stock)
    record_setbacks(fit.tree, setbacks)
    return fit


def load_fit(path: str | os.PathLike[str]) -> Fit:
    """Open a file that `Fit.save` or the command line wrote, or the folder that holds its posterior.nc.

    Args:
        path: A result file, or its folder.

    Returns:
        The `Fit` as it was saved, with its stock and tables.

    Example:
        >>> path = bb.assess("sailfish").save("sailfish.nc")
        >>> bb.load_fit(path).prior_only
        True
    """
    return Fit(*storage.read(path))


def build_model(stock: StockLike, *, derived: bool = False) -> "pm.Model":
    """The stock's PyMC model, to extend or to sample in your own way.

    With `derived`, it also has `r`, `F01` and `F_spr` as differentiable nodes.

    Args:
        stock: A `Stock`, or anything that `load_stock` takes.
        derived: Whether to add those nodes.

    Returns:
        The model, not yet sampled.

    See also:
        `assess`, whose `extend` also gives reference points, checks and a report

    Example:
        >>> model = bb.build_model("swordfish")
        >>> [variable.name for variable in model.observed_RVs]
        ['age_composition']
    """
    import_old_arviz()
    from .inference.implicit import add_derived
    from .inference.model import build

    plan = plan_for(load_stock(stock))
    graph, population = build(plan)
    model = graph.model
    if derived:
        add_derived(model, plan, population)
    return model
