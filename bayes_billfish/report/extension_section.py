"""The report's sections on what a user added to the model, or to its draws."""

from collections.abc import Iterator
from itertools import islice

from .._numbers import number
from ..advice.reference import label_of
from ..advice.wording import shown
from ..results.assigned import assigned_names
from ..results.extension import added_terms
from ..results.result import Result, group_of
from ..results.summary import element_name, elements
from .blocks import Block, Figures, Table, Text, figure
from .evidence import plot_posterior
from .style import with_units

_MOST_ADDED_ROWS = 40


def extension_section(fit: Result) -> Iterator[Block]:
    """The section on the variables, data and potentials that a Python function added to the model, if any did."""
    added = added_terms(fit.tree)
    if added is None:
        return
    yield Text(
        "The stock file does not describe the whole of this model. A Python function added the terms below, and "
        "every number in this report includes them. An extended model has no retrospective analysis, and no "
        "test of the prior on catchability."
    )
    variables = elements(fit.posterior[added.free + added.deterministics])
    rows = [[element_name(name, at), shown(values)] for name, at, values in islice(variables, _MOST_ADDED_ROWS)]
    if rows:
        caption = "fit.summary() has any others." if len(rows) == _MOST_ADDED_ROWS else ""
        yield Table(["Added variable", "Median (90% interval)"], rows, caption)
    rows = []
    for name in added.data:
        observed = group_of(fit, "observed_data")[name]
        replicates = group_of(fit, "posterior_predictive")[name]
        rows.append([name, str(observed.size), number(float(observed.mean())), shown(replicates.mean(f"{name}_cell"))])
    if rows:
        yield Table(["Added data", "Values", "Their mean", "Mean of a replicate (90% interval)"], rows)
    if added.potentials:
        yield Text(
            f"The potentials ({', '.join(added.potentials)}) act on the posterior. The draws of the priors, the "
            "checks, LOO and the sensitivities cannot see them.",
            "note",
        )
    if added.code:
        yield Text(added.code, "code")


def assigned_section(fit: Result) -> Iterator[Block]:
    """The section on the quantities that a user added with `Fit.assign`, if there are any."""
    names = assigned_names(fit.tree)
    if not names:
        return
    yield Text("These were worked out from the draws in Python. The stock file does not describe them.")
    draws = fit.posterior[names]
    rows = [
        [with_units(label_of(name, at, draws[name].attrs["long_name"]), draws[name].attrs["units"]), shown(values)]
        for name, at, values in islice(elements(draws), _MOST_ADDED_ROWS)
    ]
    caption = "fit.summary() has any others." if len(rows) == _MOST_ADDED_ROWS else ""
    yield Table(["Quantity", "Median (90% interval)"], rows, caption)
    single = [name for name in names if draws[name].ndim == 2]  # one number for each chain and draw
    if single:
        yield Figures([figure(plot_posterior, fit, name, caption=f"{name}: {shown(draws[name])}.") for name in single])
