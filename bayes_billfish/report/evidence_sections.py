"""The report's sections on what the results rest on: the data, the checks, the priors and the assumptions."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from .. import checks
from .._numbers import percent, rounded, with_interval
from ..advice.reference import labels_by_name, missing_quantities
from ..checks.grouping import failures_by_cause, in_plain_words
from ..checks.indices import yearly_indices
from ..inference.inventory import prior_rows
from ..inference.table_accounts import describe_table, tables_in_use
from ..observations import Observation
from ..results.extension import added_terms
from ..results.quantities import QUANTITIES
from ..results.result import Result, engine_note, plan_of
from ..stock.keys.sections import Section as Settings
from ..stock.keys.sections import Source
from ..stock.labels import in_a_sentence
from .blocks import Block, Figures, Points, Table, Text, figure
from .conventions import conventions
from .evidence import panels, plot_fit, plot_index_residuals, plot_residuals
from .history_section import index_table, yearly_composition

_LONGEST_LINE = 600  # characters
_LEAST_SHARE = 0.02  # of some result's variance, that an input must explain to be listed
_RESULTS = {"F01": "F0.1", "protection_age": "Protection age", "B_BMSY": "B/BMSY", "F_FMSY": "F/FMSY"}
_LONGEST_STOCK_FILE = 15_000  # characters, that a report shows


def _clipped(lines: Sequence[str]) -> list[str]:
    """The lines, with the middle cut out of any that is very long."""
    return [line if len(line) <= _LONGEST_LINE else f"{line[:400]} … {line[-150:]}" for line in lines]


def _index_fits(fit: Result, indices: list[Observation]) -> Iterator[Block]:
    yield Text("Indices", "heading")
    yield from index_table(fit)
    items = [figure(plot_fit, fit, data.name, caption=f"{data.title}.") for data in indices]
    caption = "Each index's log residuals. If the model is right they show no pattern, alone or together."
    yield Figures([*items, figure(plot_index_residuals, fit, caption=caption)])


def _fit_by_panel(fit: Result, data: Observation) -> Iterator[Block]:
    """A figure of the fit to each panel of these data, and one of all their residuals."""
    yield Text(data.title, "heading")
    items = []
    for group in panels(data):
        title = f"{data.title}, {group}" if group else data.title
        caption = f"{title}: the data against replicates from the model."
        items.append(figure(plot_fit, fit, data.name, group=group, caption=caption))
    caption = "If the model is right, residuals show no pattern, and about 95% lie between the dotted lines."
    yield Figures([*items, figure(plot_residuals, fit, data.name, caption=caption)])


def _classical_estimators(fit: Result) -> Iterator[Block]:
    table = checks.classical_estimates(fit)
    if table.empty:
        return
    yield Text("Classical estimators, as a cross-check", "heading")
    rows = []
    for row in table.itertuples():
        estimate = "" if np.isnan(row.estimate) else with_interval(row.estimate, row.lower, row.upper)
        fit_median = "" if np.isnan(row.fit_median) else rounded(row.fit_median)
        rows.append([row.method, row.quantity, estimate, fit_median, row.note])
    header = ["Method", "Of", "Estimate (90% interval)", "This model", "Note"]
    yield Table(header, rows, "F and Z are per year; E is F/Z.", words=(0, 1, 4))


def data_fit(fit: Result) -> Iterator[Block]:
    """The section on the fit to the data: the indices, each other kind of data, and the classical estimators."""
    indices = yearly_indices(fit)
    if indices:
        yield from _index_fits(fit, indices)
    for data in plan_of(fit).observations:
        if data in indices:
            continue
        if data.is_yearly:
            yield from yearly_composition(fit, data)
        else:
            yield from _fit_by_panel(fit, data)
    yield from _classical_estimators(fit)


def check_table(fit: Result) -> Iterator[Block]:
    """The table of every check, with the failures first."""
    records = checks.run_checks(fit)
    labels = labels_by_name(fit)
    failed = [check for group in failures_by_cause(records).values() for check in group]
    ordered = failed + [check for check in records if check.passed]
    rows = [["Passed" if check.passed else "Failed", in_plain_words(check, labels)] for check in ordered]
    yield Table(["Result", "Finding"], rows, words=(0, 1))


def learning(fit: Result) -> Iterator[Block]:
    """The section on what the data taught: each input's prior against its posterior."""
    if fit.prior_only:
        return
    table = checks.prior_against_posterior(fit)
    if table.empty:
        return
    labels = labels_by_name(fit)
    rows = []
    for row in table.itertuples():
        is_flat = np.isnan(row.prior_median)
        prior = "flat" if is_flat else with_interval(row.prior_median, row.prior_lower, row.prior_upper)
        posterior = with_interval(row.posterior_median, row.posterior_lower, row.posterior_upper)
        narrowed = "" if np.isnan(row.narrowing) else f"{max(row.narrowing, 0):.0%}"
        sensitivities = [
            "" if np.isnan(value) else f"{value:.2f}" for value in (row.prior_sensitivity, row.likelihood_sensitivity)
        ]
        rows.append([labels.get(row.Index, row.Index), prior, posterior, narrowed, *sensitivities])
    caption = (
        "Medians with 90% intervals. The last two columns are power-scaling sensitivities: above 0.05, the estimate "
        "moves when the priors, or the data, are given more weight. "
        "High for the priors alone means that it rests on them. "
        "A prior with two bounds, such as a uniform, is given more weight by drawing it in from them."
    )
    yield Table(["Input", "Prior", "Posterior", "Narrowed by", "To priors", "To data"], rows, caption)


def measure_next(fit: Result) -> Iterator[Block]:
    """The section on which inputs explain most of each result's variance, and so are most worth measuring."""
    table = checks.variance_shares(fit)
    if table.empty:
        return
    table = table.rename(index=labels_by_name(fit), columns=_RESULTS)
    best = [f"{in_a_sentence(table[name].idxmax())} for {name} ({table[name].max():.0%})" for name in table]
    yield Text(f"Measuring one input exactly would help most with: {'; '.join(best)}.")
    table = table.loc[table.max(axis=1).sort_values(ascending=False).index]
    caption = (
        "The share of each result's variance that each input explains alone; inputs under 2% throughout are not "
        "listed. Correlated inputs, such as F and M, are each credited with what they reveal of the other, so a "
        "column can sum to more than 100%. Draws in which a result does not exist are left out of its column."
    )
    rows = [
        [name, *map(percent, row)]
        for name, row in zip(table.index, table.to_numpy(), strict=True)
        if row.max() >= _LEAST_SHARE
    ]
    yield Table(["Input", *table.columns], rows, caption)


def _sources(section: Settings) -> Iterator[Source]:
    """Every part of the stock file, at any depth within this section, that names a table."""
    for _, value in section:
        items = value.values() if isinstance(value, dict) else [value]
        for item in items:
            if isinstance(item, Source):
                yield item
            if isinstance(item, Settings):
                yield from _sources(item)


def inputs(fit: Result) -> Iterator[Block]:
    """The section on the priors and the data: every parameter with its source, and how each table was read."""
    plan = plan_of(fit)
    rows = []
    for row in prior_rows(plan):
        prior = "fixed" if row.prior.startswith("fixed") else row.prior
        median = row.median if row.interval in ("fixed", "") else f"{row.median} ({row.interval})"
        rows.append([row.label, row.key, prior, median, row.units, row.source or "Not stated"])
    if rows:
        header = ["Parameter", "Key", "Prior", "Median (90% interval)", "Units", "Source"]
        yield Table(header, rows, words=(0, 1, 2, 4, 5))
    credits = {source.file: source.source for source in _sources(plan.stock.spec) if source.source}
    for title, table in tables_in_use(plan):
        yield Text(f"{title}: {table.name}", "heading")
        credit = [f"Source: {credits[table.name]}."] if table.name in credits else []
        yield Points(credit + _clipped(describe_table(table)))


def assumptions(fit: Result) -> Iterator[Block]:
    """The section on what the results assume, and on what to add to the stock to get those that are missing."""
    items = list(conventions(fit))
    if items:
        yield Points(items)
    wanted: dict[str, list[str]] = {}
    for name, remedy in missing_quantities(fit).items():
        wanted.setdefault(remedy, []).append(name)
    if wanted:
        yield Text("Not estimated, and what would give it", "heading")
        yield Points(
            [f"{'; '.join(QUANTITIES[name].long_name for name in names)}. {remedy}" for remedy, names in wanted.items()]
        )


def repeating(fit: Result) -> Iterator[Block]:
    """The section on how to repeat the run: the command, the stock file and the libraries' versions."""
    sizes = fit.posterior.sizes
    versions = json.loads(fit.tree.attrs["versions"])
    seed = fit.seed
    draws = sizes["draw"]
    chains = sizes["chain"]
    if added_terms(fit.tree):
        how = "and run this in Python, with the function that extended the model"
        command = f'bayes_billfish.assess("stock.toml", seed={seed}, draws={draws}, chains={chains}, extend=...)'
    else:
        how = "and run the command"
        engine = " --engine pymc" if fit.tree.attrs.get("engine") == "pymc" else ""
        command = f"bayes-billfish run stock.toml --seed {seed} --draws {draws} --chains {chains}{engine}"
    yield Text(f"Save this stock file beside its tables, as stock.toml, {how}. The file posterior.nc holds both too.")
    yield Text(command, "code")
    note = engine_note(fit)
    if note:
        yield Text(note, "note")
    text = fit.stock.to_toml()
    if len(text) > _LONGEST_STOCK_FILE:
        yield Text("With its tables or its draws in it, the stock file is too long to show. In Python, this writes it:")
        text = 'Path("stock.toml").write_text(bayes_billfish.load_fit("posterior.nc").stock.to_toml(), "utf-8")'
    yield Text(text, "code")
    yield Text("Versions: " + ", ".join(f"{name} {version}" for name, version in versions.items()) + ".", "note")
