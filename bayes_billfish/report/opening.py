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
from ..populations import model_of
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
    return f"{n:,} {thing}{'s' * (n != 1)}"


def verdict(fit: Result, whose: str = "") -> Text:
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
    yield verdict(fit)
    items = []
    for cause, (first, *others) in failures_by_cause(run_checks(fit)).items():
        more = f" Checks, below, has {len(others)} more like it." * bool(others)
        items.append(f"{cause}. {in_plain_words(first, labels_by_name(fit))}{more}")
    if items:
        yield Points(items, "alarms")
    yield Text(basis_line(fit), "banner" if added_terms(fit.tree) else "note")


def _chief_rows(fit: Result) -> Table:
    header, rows = reference_rows(fit)
    target = f"{main_target(fit):g}"
    wanted = [
        "B_BMSY",
        "F_FMSY",
        "MSY",
        "BMSY",
        "FMSY",
        "F",
        "M",
        "F01",
        f"F_spr[biomass, {target}]",
        "r",
        "SPR[biomass]",
    ]
    wanted += ["protection_age", "depletion", "Z", f"F_spr[eggs, {target}]", "SPR[eggs]", "Fmax", "generation_time"]
    if not model_of(plan_of(fit).stock).has_ages:  # its F cannot be set against the per-recruit points
        wanted = [*wanted[:5], "biomass", "depletion", "production_K", "production_r"]
    names = [without_females(name) for name in reference_points(fit).index]
    chosen = [name for name in wanted if name in names][:_MOST_ROWS]
    return Table(header, [row for name, row in zip(names, rows, strict=True) if name in chosen])


def status(fit: Result) -> Iterator[Block]:
    is_sound = all(check.passed for check in run_checks(fit))
    yield Text(
        "What the priors imply" if fit.prior_only else "Status" + ", if the fit is right" * (not is_sound), "heading"
    )
    if said := headline(fit):
        yield Text(said, "lead" if fit.converged else "paragraph")
    if sentences := status_sentences(fit)[:MOST_SENTENCES]:
        yield Points(sentences)
        yield Text("Figures in brackets are 90% intervals.", "note")


def _kobe_plot(fit: Result) -> Figures:
    proxy = "" if "B_BMSY" in fit.posterior else " The references are proxies, at the mean recruitment of all years."
    return Figures(
        [figure(plot_kobe, fit, size=LARGE, caption=f"Kobe plot, with the last year's probabilities.{proxy}")]
    )


def _span(years: np.ndarray) -> str:
    if not (years := years[~np.isnan(years)]).size:
        return ""
    return f", {years.min():.0f}" + f" to {years.max():.0f}" * bool(np.ptp(years))


def _amount(data: Observation) -> str:
    amounts = {"composition": data.observed.sum(), "conditional": data.observed.sum(), "shares": data.size.sum()}
    if data.style == "returns":
        size = _count(round(np.nansum(data.table["returned"])), "tag") + " returned"
    elif data.style == "series":
        size = _count(data.observed.size, "value")
    else:
        size = f"{number(round(amounts.get(data.style, data.observed.size)))} fish"
    return f"{data.title}: {size}{_span(1.0 * data.table['year']) if 'year' in data.table else ''}."


def _data_lines(fit: Result) -> Iterator[str]:
    plan = plan_of(fit)
    if (years := model_of(plan.stock).followed_years(plan.stock)).size:
        yield f"Catches: {years[0]} to {years[-1]}."
    indices = [data for data in plan.observations if data.is_index]
    if len(indices) > _MOST_INDICES:
        all_years = np.concatenate([data.x for data in indices])
        yield f"{len(indices)} indices: {all_years.size:,} values{_span(1.0 * all_years)}."
    yield from (_amount(data) for data in plan.observations if len(indices) <= _MOST_INDICES or not data.is_index)


def _prior_lines(fit: Result) -> Iterator[str]:
    plan = plan_of(fit)
    sources = [p.prior.source for p in plan.parameters if not p.shape and not p.prior.flat_in]
    names = {DEFAULT_SOURCE: "this package's defaults", "": "the stock file, with no source stated"}
    counts = Counter(names.get(x, re.split(r"[,;:]", x)[0]) for x in sources).most_common()
    listed = [f"{source} ({n})" for source, n in counts[:_MOST_SOURCES]]
    listed += [f"others ({sum(n for _, n in counts[_MOST_SOURCES:])})"] * (len(counts) > _MOST_SOURCES)
    library = f' They start from the library\'s "{plan.stock.spec.priors}".' * bool(plan.stock.spec.priors)
    if listed:
        yield f"Sources of the priors and fixed values: {'; '.join(listed)}.{library}"


def grounds(fit: Result) -> Iterator[Block]:
    yield Text("What it rests on", "heading")
    yield Points([*_data_lines(fit), *_prior_lines(fit)], "small")


def cautions(fit: Result) -> Iterator[Block]:
    stock = plan_of(fit).stock
    noted = [in_plain_words(check, labels_by_name(fit)) for check in run_checks(fit) if check.caution]
    if items := [*map(str, stock.warnings), *stock.spec.notes, *noted]:
        yield Text("Bear in mind", "heading")
        yield Points(items, "small")
    if lines := reading_lines(fit):
        yield Text("Left out, pooled or fixed", "heading")
        yield Points(lines, "small")


def cells(fit: Result) -> list[list[Block]]:
    """In their order on a phone. On a wide page the second stands beside the first and the third."""

    def table() -> Iterator[Block]:
        if (found := _chief_rows(fit)).rows:
            yield found

    def plot() -> Iterator[Block]:
        yield _kobe_plot(fit)

    said, rows, why, care = map(as_far_as_possible, (status(fit), table(), grounds(fit), cautions(fit)))
    return [said, [*as_far_as_possible(plot()), *why], rows, care] if has_status(fit) else [said, rows, why, care]
