"""The report's sections on what the results rest on: the data, the checks, the priors and the assumptions."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from .. import checks
from .._numbers import percent, rounded, with_interval
from ..advice.maturity import convention_of_maturity
from ..advice.reference import labels_by_name, missing_quantities
from ..advice.wording import fate_of_releases
from ..checks.grouping import failures_by_cause, in_plain_words
from ..checks.indices import yearly_indices
from ..inference.inventory import describe_table, prior_rows, tables_in_use
from ..populations import model_of
from ..results.extension import added_terms
from ..results.quantities import QUANTITIES
from ..results.result import Result, engine_note, plan_of, population_of
from ..stock.keys.data_kinds import AgedFish
from ..stock.keys.sections import Section as Settings
from ..stock.keys.sections import Source
from ..stock.labels import in_a_sentence
from .blocks import Block, Figures, Points, Table, Text, figure
from .evidence import panels, plot_fit, plot_index_residuals, plot_residuals
from .history_section import index_table, yearly_composition

_LONGEST_LINE = 600
_RESULTS = {"F01": "F0.1", "protection_age": "Protection age", "B_BMSY": "B/BMSY", "F_FMSY": "F/FMSY"}
_LONGEST_STOCK_FILE = 15_000  # characters, that a report shows


def _clipped(lines: Sequence[str]) -> list[str]:
    return [line if len(line) <= _LONGEST_LINE else f"{line[:400]} … {line[-150:]}" for line in lines]


def data_fit(fit: Result) -> Iterator[Block]:
    observations = plan_of(fit).observations
    if indices := yearly_indices(fit):
        yield Text("Indices", "heading")
        yield from index_table(fit)
        items = [figure(plot_fit, fit, data.name, caption=f"{data.title}.") for data in indices]
        caption = "Each index's log residuals. If the model is right they show no pattern, alone or together."
        yield Figures([*items, figure(plot_index_residuals, fit, caption=caption)])
    for data in (data for data in observations if data not in indices):
        if data.is_yearly:
            yield from yearly_composition(fit, data)
            continue
        yield Text(data.title, "heading")
        items = [
            figure(
                plot_fit,
                fit,
                data.name,
                group=group,
                caption=f"{data.title}{f', {group}' if group else ''}: the data against replicates from the model.",
            )
            for group in panels(data)
        ]
        caption = "If the model is right, residuals show no pattern, and about 95% lie between the dotted lines."
        yield Figures([*items, figure(plot_residuals, fit, data.name, caption=caption)])
    if not (table := checks.classical_estimates(fit)).empty:
        yield Text("Classical estimators, as a cross-check", "heading")
        rows = [
            [
                r.method,
                r.quantity,
                "" if np.isnan(r.estimate) else with_interval(r.estimate, r.lower, r.upper),
                "" if np.isnan(r.fit_median) else rounded(r.fit_median),
                r.note,
            ]
            for r in table.itertuples()
        ]
        yield Table(
            ["Method", "Of", "Estimate (90% interval)", "This model", "Note"],
            rows,
            "F and Z are per year; E is F/Z.",
            (0, 1, 4),
        )


def check_table(fit: Result) -> Iterator[Block]:
    records = checks.run_checks(fit)
    labels = labels_by_name(fit)
    failed = [check for group in failures_by_cause(records).values() for check in group]
    ordered = failed + [check for check in records if check.passed]
    rows = [["Passed" if check.passed else "Failed", in_plain_words(check, labels)] for check in ordered]
    yield Table(["Result", "Finding"], rows, words=(0, 1))


def learning(fit: Result) -> Iterator[Block]:
    if fit.prior_only or (table := checks.prior_against_posterior(fit)).empty:
        return
    labels = labels_by_name(fit)
    rows = [
        [
            labels.get(name, name),
            "flat" if np.isnan(row[0]) else with_interval(*row[:3]),
            with_interval(*row[3:6]),
            "" if np.isnan(row[6]) else f"{max(row[6], 0):.0%}",
            *("" if np.isnan(x) else f"{x:.2f}" for x in row[7:]),
        ]
        for name, row in zip(table.index, table.to_numpy(), strict=True)
    ]
    caption = (
        "Medians with 90% intervals. The last two columns are power-scaling sensitivities: above 0.05, "
        "the estimate moves "
        "when the priors, or the data, are given more weight. High for the priors alone means that it rests on them. "
        "A prior with two bounds, such as a uniform, is given more weight by drawing it in from them."
    )
    yield Table(["Input", "Prior", "Posterior", "Narrowed by", "To priors", "To data"], rows, caption)


def measure_next(fit: Result) -> Iterator[Block]:
    if (table := checks.variance_shares(fit)).empty:
        return
    table = table.rename(index=labels_by_name(fit), columns=_RESULTS)
    best = [f"{in_a_sentence(table[name].idxmax())} for {name} ({table[name].max():.0%})" for name in table]
    yield Text(f"Measuring one input exactly would help most with: {'; '.join(best)}.")
    table = table.loc[table.max(axis=1).sort_values(ascending=False).index]
    caption = (
        "The share of each result's variance that each input explains alone; "
        "inputs under 2% throughout are not listed. "
        "Correlated inputs, such as F and M, are each credited with what they reveal of the other, "
        "so a column can sum to "
        "more than 100%. Draws in which a result does not exist are left out of its column."
    )
    rows = [
        [name, *map(percent, row)] for name, row in zip(table.index, table.to_numpy(), strict=True) if row.max() >= 0.02
    ]
    yield Table(["Input", *table.columns], rows, caption)


def _sources(section: Settings) -> Iterator[Source]:
    for _, value in section:
        for item in value.values() if isinstance(value, dict) else [value]:
            if isinstance(item, Settings):
                yield from [item] if isinstance(item, Source) else []
                yield from _sources(item)


def inputs(fit: Result) -> Iterator[Block]:
    plan = plan_of(fit)
    rows = [
        [
            r.label,
            r.key,
            "fixed" if r.prior.startswith("fixed") else r.prior,
            r.median + f" ({r.interval})" * (r.interval not in ("fixed", "")),
            r.units,
            r.source or "Not stated",
        ]
        for r in prior_rows(plan)
    ]
    if rows:
        yield Table(
            ["Parameter", "Key", "Prior", "Median (90% interval)", "Units", "Source"], rows, "", (0, 1, 2, 4, 5)
        )
    credits = {source.file: source.source for source in _sources(plan.stock.spec) if source.source}
    for title, table in tables_in_use(plan):
        yield Text(f"{title}: {table.name}", "heading")
        yield Points(
            ([f"Source: {credits[table.name]}."] if table.name in credits else []) + _clipped(describe_table(table))
        )


def _conventions(fit: Result) -> Iterator[str]:
    stock = plan_of(fit).stock
    draws = fit.posterior
    spec = stock.spec
    rules = stock.spec.reference_points
    if "F01" in draws or "F_spr" in draws:
        end = "a plus group summed to infinity" if spec.ages.plus_group and rules.last_age is None else "no plus group"
        weight = (
            "Ricker's exponential mean biomass"
            if rules.mean_biomass == "exponential"
            else "Baranov's catch at mid-step weight"
        )
        yield (
            f"Per-recruit results follow one recruit from age {stock.ages[0]} to "
            f"{rules.last_age or stock.ages[-1]}, with {end}, "
            f"in {rules.steps_per_year} step{'s' * (rules.steps_per_year > 1)} a year, with {weight}. "
            "They hold biology and selectivity constant."
        )
        when = (
            "at their mean abundance over the year"
            if rules.spawning == "mean_abundance"
            else "at the start of the year"
        )
        if rules.spawning_F_fraction or rules.spawning_M_fraction:
            when = f"after {rules.spawning_F_fraction:.0%} of the year's F and {rules.spawning_M_fraction:.0%} of its M"
        when = "at spawning" if spec.seasons else when
        when += ", over the spread of length at each age" * spec.life_history.maturity_over_lengths
        yield f"Spawners are counted {when}" + (
            f", from age {rules.spawning_from_age}." if rules.spawning_from_age else "."
        )
    with np.errstate(all="ignore"):
        maturity = convention_of_maturity(population_of(fit, 1).female)
    if maturity:
        yield maturity
    if spec.fishery.age_at_first_capture or spec.fishery.length_at_first_capture:
        yield f"Fish below the size of first capture are released. {fate_of_releases(fit)}"
    if "protection_age" in draws:
        yield "The protection age assumes that no younger female dies from fishing, even if she is caught and released."
    if len(stock.sexes) > 1:
        yield "Each sex has its own per-recruit analysis. SPR, r and the advice are the females', and MSY counts both."
    if "fleet" in draws.dims and "R0" not in draws:
        yield (
            "F is the sum of the fleets' rates, each on the fish that it selects fully. "
            "Reference points keep their shares fixed."
        )
    if "r" in draws:
        yield (
            "r is Au's (1998) rate of increase at the stock size that gives MSY, "
            "not the maximum at low density. It assumes "
            "that only the survival of young fish responds to density, and that half the eggs are female."
        )
    if spec.catch_curves:
        yield (
            "The catch curve assumes equilibrium: recruitment, F and selectivity without trend. It measures Z. "
            "The split into F and M comes from the priors, and a dome in selectivity can stand in for F."
        )
    for kind, source in spec.data.sections().items():
        if isinstance(source, AgedFish):
            error = f"have a CV of {source.ageing_cv:g}" if source.ageing_cv else "are read without error"
            error = "are misread as its matrix says" if source.ageing_matrix else error
            yield f"The ages of the {kind.replace('_', ' ')} {error}."
    if spec.data.tag_returns:
        yield "Tagged fish are taken to be fully selected, released at the start of the year and mixed at once."
    yield from model_of(stock).assumptions(stock).sentences


def assumptions(fit: Result) -> Iterator[Block]:
    if items := list(_conventions(fit)):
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
    if note := engine_note(fit):
        yield Text(note, "note")
    text = fit.stock.to_toml()
    if len(text) > _LONGEST_STOCK_FILE:
        yield Text("With its tables or its draws in it, the stock file is too long to show. In Python, this writes it:")
        text = 'Path("stock.toml").write_text(bayes_billfish.load_fit("posterior.nc").stock.to_toml(), "utf-8")'
    yield Text(text, "code")
    yield Text("Versions: " + ", ".join(f"{name} {version}" for name, version in versions.items()) + ".", "note")
