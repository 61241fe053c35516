"""Fits side by side, with leave-one-out cross-validation where they share their data."""

import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .._files import as_path
from .._numbers import percent, with_interval
from ..advice import reference_points
from ..advice.reference import FEMALE, LIMITS, without_females
from ..api import load_fit
from ..checks import run_checks
from ..errors import InputError
from ..results.cells import log_likelihood_terms
from ..results.extension import added_terms
from ..results.pooling import told_apart
from ..results.result import Result, draw_count, plan_of
from .demography import ONLY_IN_DEMOGRAPHY, demography_table, life_history_rows
from .histories import counts_only_females, histories, in_one_unit
from .pooled_status import status_table

_FEWEST_FOR_LOO = 100  # draws
_ABREAST = 4  # columns of fits or quantities in one printed table
_STEADY = 1e-9  # range of a cell's log likelihood over the draws
_IN_BIOMASS_UNIT = ("MSY", "BMSY", "biomass", "SSB", "production_K")
FitLike = Result | str | os.PathLike[str]


class _Tables(NamedTuple):
    table: pd.DataFrame
    loo: pd.DataFrame


class Comparison(_Tables):
    """The tables that set fits side by side. It unpacks as `table, loo`.

    Attributes:
        table: A row for each fit and quantity.
        loo: A row for each fit that shares its data with another.
        status: A row for each fit that has a status, and one for them all, pooled.
        demography: Au's (1998) table of species, in words: a row for each fit that has an r.
    """

    status: pd.DataFrame
    demography: pd.DataFrame


def _pointwise_loo(fit: Result) -> tuple[np.ndarray, int]:
    """Each cell's leave-one-out log predictive density, and the number of cells for which it is unreliable."""
    from arviz_stats import loo

    terms = np.hstack(list(log_likelihood_terms(fit).arrays.values()))
    terms = terms.reshape(fit.tree["posterior"].sizes["chain"], -1, terms.shape[-1])
    steady = np.ptp(terms, axis=(0, 1)) < _STEADY  # no parameter touches these, and they have no weights to smooth
    likelihood = xr.Dataset({"data": (("chain", "draw", "cell"), terms[..., ~steady])})
    pointwise = terms[0, 0].copy()
    if steady.all():
        return pointwise, 0
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        estimate = loo(xr.DataTree.from_dict({"posterior": likelihood, "log_likelihood": likelihood}), pointwise=True)
    pointwise[~steady] = estimate.elpd_i
    return pointwise, int((estimate.pareto_k > estimate.good_k).sum())


def _data_of(fit: Result) -> tuple[object, ...]:
    """A key that is equal for fits of the same data.

    It includes the weights, for a log likelihood that is weighted down would seem to predict better.
    """
    observed = [(name, values.to_numpy().tobytes()) for name, values in fit.tree["observed_data"].data_vars.items()]
    return (*observed, *((data.size.tobytes(), data.weight) for data in plan_of(fit).observations))


def _loo_rows(fits: Mapping[str, Result]) -> Iterator[tuple[object, ...]]:
    """The rows of the LOO table: for each set of data that fits share, those fits from the best to the worst."""
    sharing = defaultdict(list)
    for name, fit in fits.items():
        if not fit.prior_only and "log_likelihood" in fit.tree and draw_count(fit) >= _FEWEST_FOR_LOO:
            sharing[_data_of(fit)].append(name)
    shared_sets = [names for names in sharing.values() if len(names) > 1]
    for group, names in enumerate(shared_sets, 1):
        loo_of = {name: _pointwise_loo(fits[name]) for name in names}
        elpd = {name: pointwise.sum() for name, (pointwise, _) in loo_of.items()}
        best = max((pointwise for pointwise, _ in loo_of.values()), key=np.sum)
        for name in sorted(names, key=lambda name: -elpd[name]):
            pointwise, unreliable = loo_of[name]
            gap = pointwise - best
            yield name, group, elpd[name], gap.sum(), np.sqrt(gap.size) * gap.std(), unreliable


def _with_kind_of_F(label: str, kind: str) -> str:
    """A label that says which mean F it is. Any mention of females stays at its end."""
    named = f"{without_females(label)}, as {kind}"
    return named + FEMALE if label.endswith(FEMALE) else named


def _main_rows(name: str, fit: Result) -> pd.DataFrame:
    """One fit's rows in the table of a comparison.

    A model with no status against MSY gains its last year's biomass and SSB, which the others' tables have already.
    """
    table = reference_points(fit).reset_index()
    model = plan_of(fit).stock.model
    if model.follows_years and not model.follows_catches:
        sizes = histories({name: fit}).query("variable in ('biomass', 'SSB') and year == year.max()")
        labels = [without_females(row.label) + f" in {row.year}" for row in sizes.itertuples()]
        table = pd.concat([table, sizes.drop(columns=["fit", "year"]).assign(label=labels, share_inf=0.0, reason="")])
    table = pd.concat([table, *life_history_rows(fit)])
    kind = plan_of(fit).stock.spec.reference_points.mean_F
    if kind:
        of_F = table["variable"].str.split("[").str[0].isin(LIMITS)
        named = [_with_kind_of_F(label, kind) for label in table["label"]]
        table["label"] = np.where(of_F, named, table["label"])
    if counts_only_females(fit):
        table["label"] = table["label"].mask(table["variable"].isin(["SSB", "BMSY"]), table["label"] + FEMALE)
    return table.assign(fit=name, converged=fit.converged, prior_only=fit.prior_only)


def _name_of(fit: FitLike) -> str:
    """A name for a fit: that of its stock; or that of its file, or of the folder of a posterior.nc."""
    if isinstance(fit, Result):
        return fit.stock.name
    path = as_path(fit).resolve()
    return path.parent.name if path.name == "posterior.nc" else path.stem


def named_fits(fits: Mapping[str, FitLike] | Iterable[FitLike]) -> dict[str, Result]:
    """The fits by their names, with each saved one opened."""
    is_one = isinstance(fits, Result | str | os.PathLike)
    given = []
    if not is_one:
        given = list(fits.values() if isinstance(fits, Mapping) else fits)
    if not given or not all(isinstance(fit, Result | str | os.PathLike) for fit in given):
        raise InputError(
            "compare takes a list or a dictionary of fits, or of the paths of saved ones. Give two or more."
        )
    names = list(map(str, fits)) if isinstance(fits, Mapping) else told_apart(list(map(_name_of, given)))
    return {name: fit if isinstance(fit, Result) else load_fit(fit) for name, fit in zip(names, given, strict=True)}


def compare(fits: Mapping[str, FitLike] | Iterable[FitLike], *, weights: Sequence[float] | None = None) -> Comparison:
    """Set fits side by side. Give a dictionary to name them; a list takes the stocks' names.

    Weights of the whole stock are put in one unit. A VPA's are counted as in the other models: `biomass` at the start
    of the year, and `SSB` over all ages.

    In `loo`, a higher `elpd` predicts better, and only fits of one `data_set` can be compared. A difference under
    twice its standard error decides nothing. `unreliable` counts the cells whose Pareto k is above ArviZ's limit, which
    is 0.7 with 2,200 draws or more. A fit of under 100 draws is left out of `loo`.

    `demography` sets species side by side as Au (1998) does. Its numbers are among the rows of `table`.

    `status` has the last year's `B` and `F` against their references, and the probability of each verdict. Its last
    row, "pooled", mixes the fits' draws by their weights, as JABBA's ensembles do. It is there if they end in one year,
    and it means something only if they are all of one stock.

    Args:
        fits: Two or more fits, or the paths of saved ones.
        weights: One for each fit, in the pooled status. By default, they are equal.

    Returns:
        A `table` with a row for each fit and quantity, `loo`, `status` and `demography`.

    See also:
        `report.plot_comparison`, `report.plot_reproductive_value`

    Example:
        >>> fits = {name: bb.assess(name) for name in ("sailfish", "blue-marlin")}
        >>> bb.compare(fits).table.query("variable == 'r'")["fit"].tolist()
        ['sailfish', 'blue-marlin']
    """
    fits = named_fits(fits)
    table = pd.concat([_main_rows(name, fit) for name, fit in fits.items()], ignore_index=True)
    table = in_one_unit(table, _IN_BIOMASS_UNIT)
    columns = ["fit", "data_set", "elpd", "difference", "difference_se", "unreliable"]
    loo = pd.DataFrame(list(_loo_rows(fits)), columns=columns)
    comparison = Comparison(table[["fit", *table.columns.drop("fit")]], loo)
    comparison.status = status_table(fits, weights)
    comparison.demography = demography_table(comparison.table)
    return comparison


def side_by_side(table: pd.DataFrame) -> list[tuple[list[str], list[list[str]]]]:
    """Tables in words, with a column for each fit; or for many fits with a row for each, a few quantities at a time.

    The females of a fit with two sexes share their row with a fit of one.
    """
    cells: dict[str, dict[str, str]] = defaultdict(dict)  # a label says the year and the kind of F, so like meets like
    for row in table[~table["variable"].isin(ONLY_IN_DEMOGRAPHY)].itertuples():
        label = without_females(row.label)
        if row.variable in _IN_BIOMASS_UNIT:
            label += f", {row.units}"
        text = with_interval(row.median, row.lower, row.upper)
        if not np.isnan(row.p_exceeded):
            text += f", P {percent(row.p_exceeded)}"
        if row.label.endswith(FEMALE):
            text += " (females)"
        cells[label][row.fit] = text
    names = list(table["fit"].unique())
    if len(names) <= _ABREAST:
        rows = [[label, *(by_fit.get(name, "") for name in names)] for label, by_fit in cells.items()]
        return [(["Quantity", *names], rows)]
    labels = list(cells)
    tables = []
    for first in range(0, len(labels), _ABREAST):
        few = labels[first : first + _ABREAST]
        rows = [[name, *(cells[label].get(name, "") for label in few)] for name in names]
        tables.append((["Fit", *few], rows))
    return tables


def loo_rows(loo: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    """The header and rows of the LOO table, in words."""
    rows = [
        [
            row.fit,
            str(row.data_set),
            f"{row.elpd:.1f}",
            f"{row.difference:.1f}",
            f"{row.difference_se:.1f}",
            str(row.unreliable),
        ]
        for row in loo.itertuples()
    ]
    return ["Fit", "Data set", "LOO elpd", "Below the best", "SE of that", "Unreliable cells"], rows


def comparison_notes(comparison: Comparison) -> list[str]:
    """What a reader must know of a comparison: which fits to distrust, what is left out, and how to read LOO."""
    fits = comparison.table.drop_duplicates("fit")
    notes = [f"{name} did not converge. Do not use its numbers." for name in fits["fit"][~fits["converged"]]]
    if fits["prior_only"].any():
        notes.append(f"Prior only, with no data fitted: {', '.join(fits['fit'][fits['prior_only']])}.")
    without_r = [name for name in fits["fit"] if name not in comparison.demography.index]
    if without_r and len(comparison.demography) > 1:
        notes.append(f"Left out of the table of life histories, for they have no r: {', '.join(without_r)}.")
    if comparison.loo.empty:
        return [
            *notes,
            "There is no LOO comparison, for no two of these were fitted to the same data, with the same weights and "
            f"{_FEWEST_FOR_LOO} draws or more.",
        ]
    return [
        *notes,
        "LOO: higher elpd predicts better. A gap under twice its SE, or with unreliable cells, decides nothing.",
    ]


def notes_on_each(fits: Mapping[str, Result]) -> list[str]:
    """Each fit's failed checks and warnings, and the notes on its stock that the others do not share."""
    notes = {name: plan_of(fit).stock.notes for name, fit in fits.items()}
    lines = []
    for name, fit in fits.items():
        failed = [check.name for check in run_checks(fit) if not check.passed]
        if failed:
            lines.append(f"{name} failed: {', '.join(failed)}. `bayes-billfish report` on its result says why.")
        if added_terms(fit.tree):
            lines.append(f"{name}: its model was extended in Python.")
        own = [note for note in notes[name] if note.is_warning or not all(note in other for other in notes.values())]
        lines += [f"{name}: {note}" for note in own]
    return lines
