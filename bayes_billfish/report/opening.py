"""The report's first screen: whether the fit can be used, the stock's status, and what both rest on."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from .._numbers import number
from ..advice.reference import labels_by_name, main_target, reference_points, without_females
from ..advice.status import has_status
from ..advice.status_wording import headline, status_sentences
from ..advice.wording import basis_line, reading_lines, reference_rows
from ..checks import run_checks
from ..checks.grouping import failures_by_cause, in_plain_words
from ..observations import Observation
from ..populations import rules_of
from ..results.extension import added_terms
from ..results.result import Result, plan_of
from ..stock.keys.sections import DEFAULT_SOURCE
from .blocks import Block, Figures, Points, Table, Text, as_far_as_possible, figure
from .kobe import plot_kobe
from .style import LARGE

_MOST_ROWS = 10
MOST_SENTENCES = 3
_MOST_SOURCES = 3
_MOST_INDICES = 3


def _count(n: int, thing: str) -> str:
    """A number of things, as "1 cause" or "1,200 tags"."""
    plural = "" if n == 1 else "s"
    return f"{n:,} {thing}{plural}"


def verdict(fit: Result, whose: str = "") -> Text:
    """Says whether the fit can be used. `whose` goes before it, to tell one of several fits from the others."""
    records = run_checks(fit)
    causes = failures_by_cause(records)
    failed = sum(not check.passed for check in records)
    tally = f"{failed} of {len(records)} checks failed, with {_count(len(causes), 'cause')}"
    if not fit.converged:
        return Text(f"{whose}Do not use this fit: it did not converge. {tally}.", "alarm")
    if failed:
        return Text(
            f"{whose}Do not advise from this fit until its failures are mended or understood: {tally}.", "alarm"
        )
    if fit.prior_only:
        return Text(f"{whose}This is no assessment: it shows what the priors imply. It passed its checks.", "banner")
    return Text(f"{whose}This fit can be used: it converged, and passed all {len(records)} checks.", "sound")


def top(fit: Result) -> Iterator[Block]:
    """The head of the page: the verdict, the first failure of each cause, and what the numbers rest on."""
    yield verdict(fit)
    items = []
    for cause, (first, *others) in failures_by_cause(run_checks(fit)).items():
        more = f" Checks, below, has {len(others)} more like it." if others else ""
        items.append(f"{cause}. {in_plain_words(first, labels_by_name(fit))}{more}")
    if items:
        yield Points(items, "alarms")
    yield Text(basis_line(fit), "banner" if added_terms(fit.tree) else "note")


def _chief_rows(fit: Result) -> Iterator[Block]:
    """The main table, cut to the few rows that matter most, if it has any."""
    header, rows = reference_rows(fit)
    target = f"{main_target(fit):g}"
    wanted = ["B_BMSY", "F_FMSY", "MSY", "BMSY", "FMSY"]  # the most wanted come first
    if plan_of(fit).stock.model.has_ages:
        wanted += ["F", "M", "F01", f"F_spr[biomass, {target}]", "r", "SPR[biomass]", "protection_age", "depletion"]
        wanted += ["Z", f"F_spr[eggs, {target}]", "SPR[eggs]", "Fmax", "generation_time"]
    else:  # its F cannot be set against the per-recruit points
        wanted += plan_of(fit).stock.model.headline
    names = [without_females(name) for name in reference_points(fit).index]
    chosen = [name for name in wanted if name in names][:_MOST_ROWS]
    if chosen:
        yield Table(header, [row for name, row in zip(names, rows, strict=True) if name in chosen])


def status(fit: Result) -> Iterator[Block]:
    """The stock's status: a headline, and the first few sentences of its numbers."""
    if fit.prior_only:
        heading = "What the priors imply"
    elif all(check.passed for check in run_checks(fit)):
        heading = "Status"
    else:
        heading = "Status, if the fit is right"
    yield Text(heading, "heading")
    lead = headline(fit)
    if lead:
        yield Text(lead, "lead" if fit.converged else "paragraph")
    sentences = status_sentences(fit)[:MOST_SENTENCES]
    if sentences:
        yield Points(sentences)
        yield Text("Figures in brackets are 90% intervals.", "note")


def _kobe_plot(fit: Result) -> Iterator[Block]:
    proxy = "" if "B_BMSY" in fit.posterior else " The references are proxies, at the mean recruitment of all years."
    caption = f"Kobe plot, with the last year's probabilities.{proxy}"
    yield Figures([figure(plot_kobe, fit, size=LARGE, caption=caption)])


def _span(years: np.ndarray) -> str:
    """The years as the end of a line, such as ", 1980 to 1995"; or "" if none is known."""
    known = years[~np.isnan(years)]
    if not known.size:
        return ""
    if known.min() == known.max():
        return f", {known.min():.0f}"
    return f", {known.min():.0f} to {known.max():.0f}"


def _amount(data: Observation) -> str:
    """A line on how many fish, tags or values these data have, and of which years."""
    amounts = {"composition": data.observed.sum(), "conditional": data.observed.sum(), "shares": data.size.sum()}
    if data.style == "returns":
        size = _count(round(np.nansum(data.table["returned"])), "tag") + " returned"
    elif data.style == "series":
        size = _count(data.observed.size, "value")
    else:
        size = f"{number(round(amounts.get(data.style, data.observed.size)))} fish"
    return f"{data.title}: {size}{_span(1.0 * data.table['year']) if 'year' in data.table else ''}."


def _data_lines(fit: Result) -> Iterator[str]:
    """A line for the catches and for each kind of data. Many indices share one."""
    plan = plan_of(fit)
    years = rules_of(plan.stock).followed_years
    if years.size:
        yield f"Catches: {years[0]} to {years[-1]}."
    indices = [data for data in plan.observations if data.is_index]
    if len(indices) > _MOST_INDICES:
        all_years = np.concatenate([data.x for data in indices])
        yield f"{len(indices)} indices: {all_years.size:,} values{_span(1.0 * all_years)}."
    yield from (_amount(data) for data in plan.observations if len(indices) <= _MOST_INDICES or not data.is_index)


def _prior_lines(fit: Result) -> Iterator[str]:
    """A line that counts the priors and fixed values by their sources, if there are any."""
    plan = plan_of(fit)
    sources = [p.prior.source for p in plan.parameters if not p.shape and not p.prior.flat_in]
    names = {DEFAULT_SOURCE: "this package's defaults", "": "the stock file, with no source stated"}
    counts = Counter(names.get(source, re.split(r"[,;:]", source)[0]) for source in sources).most_common()
    listed = [f"{source} ({n})" for source, n in counts[:_MOST_SOURCES]]
    if len(counts) > _MOST_SOURCES:
        listed.append(f"others ({sum(n for _, n in counts[_MOST_SOURCES:])})")
    entry = plan.stock.spec.priors
    library = f' They start from the library\'s "{entry}".' if entry else ""
    if listed:
        yield f"Sources of the priors and fixed values: {'; '.join(listed)}.{library}"


def grounds(fit: Result) -> Iterator[Block]:
    """A short list of the data and of the priors' sources."""
    yield Text("What it rests on", "heading")
    yield Points([*_data_lines(fit), *_prior_lines(fit)], "small")


def cautions(fit: Result) -> Iterator[Block]:
    """The stock's warnings and notes, the checks' cautions, and all that was left out, pooled or fixed."""
    stock = plan_of(fit).stock
    noted = [in_plain_words(check, labels_by_name(fit)) for check in run_checks(fit) if check.caution]
    items = [*map(str, stock.warnings), *stock.spec.notes, *noted]
    if items:
        yield Text("Bear in mind", "heading")
        yield Points(items, "small")
    lines = reading_lines(fit)
    if lines:
        yield Text("Left out, pooled or fixed", "heading")
        yield Points(lines, "small")


def cells(fit: Result) -> list[list[Block]]:
    """The first screen's cells, in their order on a phone. On a wide page the second is beside the first and third."""
    status_cell = as_far_as_possible(status(fit))
    table_cell = as_far_as_possible(_chief_rows(fit))
    grounds_cell = as_far_as_possible(grounds(fit))
    cautions_cell = as_far_as_possible(cautions(fit))
    if has_status(fit):
        kobe_cell = as_far_as_possible(_kobe_plot(fit)) + grounds_cell
        return [status_cell, kobe_cell, table_cell, cautions_cell]
    return [status_cell, table_cell, grounds_cell, cautions_cell]
