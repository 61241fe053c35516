"""The report's sections on a stock that is followed through its catches."""

from collections.abc import Iterator

import numpy as np

from .. import checks
from .._numbers import rounded
from ..advice.productivity import production_against_life_history
from ..advice.wording import shown
from ..checks.retrospective import telling_peels
from ..observations import Observation
from ..populations.age_structured.rules import has_deviations
from ..populations.catch_driven import catch_settings
from ..populations.production.rules import production_settings
from ..results.result import Result, group_of, plan_of
from ..stock.labels import COMBINED
from .blocks import Block, Figure, Figures, Table, Text, figure
from .compositions import plot_mean_by_year, plot_pooled_fit, plot_residual_bubbles
from .production import plot_hindcast, plot_life_history_prior, plot_production
from .recruitment import plot_recruitment_deviations, plot_stock_recruitment
from .result_sections import listed
from .trends import plot_retrospective, plot_trend

_TRENDS = {
    "B_BMSY": "Biomass, against that which gives MSY.",
    "F_FMSY": "Fishing mortality, against that which gives MSY.",
    "landings": "The catch, against MSY.",
    "biomass": "Biomass at the start of each year.",
    "SSB": "Spawning biomass.",
    "F_yearly": "Fishing mortality.",
    "recruitment": "Fish at the first age. The last years have hardly been seen, and rest on the curve.",
    "process_error": "How far the stock strayed from its curve each year. They should scatter about 0, with no runs.",
}


def _status_figures(fit: Result) -> list[Figure]:
    return [figure(plot_trend, fit, name, caption=text) for name, text in _TRENDS.items() if name in fit.posterior]


def _life_history_prior(fit: Result) -> Iterator[Block]:
    """The part on the prior that a life history gives a production model's r and BMSY / K."""
    settings = production_settings(plan_of(fit).stock)
    prior = group_of(fit, "prior")
    taken = " and ".join(name for name in ("r", "BMSY_K") if getattr(settings, name) == "life_history")
    yield Text("The prior from the life history", "heading")
    yield Text(
        "Each draw of M, maturity, growth, selectivity and steepness has an equilibrium yield curve, which gives "
        f"{taken}. FMSY is that curve's MSY over its exploitable biomass, and BMSY / K is the share of the unfished "
        "exploitable biomass that is left there. The prior counts only stocks that could have supplied the catches."
    )
    yield Figures([figure(plot_life_history_prior, fit, caption="Draws of the production curve's r and BMSY / K.")])
    rows = [
        [fit.posterior[name].attrs["long_name"], shown(prior[name]), shown(fit.posterior[name])]
        for name in ("production_r", "BMSY_K", "FMSY", "steepness", "M")
        if name in prior and prior[name].ndim == 2
    ]
    columns = 2 if fit.prior_only else 3
    yield Table(
        ["Quantity", "Prior", "Posterior"][:columns], [row[:columns] for row in rows], "Medians with 90% intervals."
    )


def production_history(fit: Result) -> Iterator[Block]:
    yield Text("Lines are medians, and bands are 90% intervals.", "note")
    caption = "The production curve. Biomass tends to fall in years whose catch lies above it."
    yield Figures([*_status_figures(fit), figure(plot_production, fit, caption=caption)])
    yield listed(fit, "BMSY_K", "production_shape", "initial_depletion", "process_sd")
    if production_settings(plan_of(fit).stock).uses_life_history:
        yield from _life_history_prior(fit)
    sentence = production_against_life_history(fit)
    if sentence:
        yield Text(sentence)


def age_structured_history(fit: Result) -> Iterator[Block]:
    yield Text("Lines are medians, and bands are 90% intervals. B in B/BMSY is spawning biomass.", "note")
    items = _status_figures(fit)
    items.append(figure(plot_stock_recruitment, fit, caption="Each year's median recruits, and the curve's median."))
    if has_deviations(plan_of(fit).stock):
        caption = "How far recruitment strayed from its curve. They should scatter about 0, with no runs."
        items.append(figure(plot_recruitment_deviations, fit, caption=caption))
    yield Figures(items)
    yield listed(fit, "R0", "steepness", "recruitment_log_sd", "initial_F")
    titles = {data.name: data.title for data in plan_of(fit).observations}
    pulls = checks.pull_on_stock_size(fit)
    if len(pulls) > 1:
        yield Text("Which data pull the stock's size which way", "heading")
        rows = [
            [titles.get(row.Index, row.Index), f"{row.change:+z.0%}", f"{row.pull:+z.1f}"] for row in pulls.itertuples()
        ]
        yield Table(["Data", "Change in size", "In sds"], rows, "What giving those data twice their weight would do.")


def yearly_composition(fit: Result, data: Observation) -> Iterator[Block]:
    """Three figures of the fit to a composition that has a sample for each year, for each of its sexes."""
    captions = {
        plot_pooled_fit: "All the years together, against the 90% band of their replicates",
        plot_mean_by_year: "Each year's mean, against the 90% band of its replicates",
        plot_residual_bubbles: "Quantile residuals, by area. They should show no rows, columns or diagonals",
    }
    yield Text(data.title, "heading")
    for sex in dict.fromkeys(sample.sex for sample in data.samples):
        whose = "" if sex == COMBINED else f" ({sex}s)"
        yield Figures([figure(draw, fit, data, sex, caption=f"{text}{whose}.") for draw, text in captions.items()])


def _runs_p_text(p: float) -> str:
    if np.isnan(p):
        return "too short"
    return "<0.001" if p < 0.001 else rounded(p)


def index_table(fit: Result) -> Iterator[Block]:
    """The table of each index's RMSE and runs test, and its MASE if there are forecasts."""
    table = checks.index_fits(fit)
    titles = {data.name: data.title for data in plan_of(fit).observations}
    if table.empty or fit.prior_only:
        return
    rows = [
        [
            titles[row.Index].removeprefix("Index "),
            str(row.years),
            f"{row.rmse:.0%}",
            _runs_p_text(row.runs_p),
            "" if np.isnan(row.mase) else f"{row.mase:.2f}",
        ]
        for row in table.itertuples()
    ]
    columns = 5 if "hindcast" in fit.tree else 4
    header = ["Index", "Years", "RMSE", "p of the runs test", "MASE"][:columns]
    yield Table(
        header, [row[:columns] for row in rows], "A p below 0.05 means that residuals keep their sign too long."
    )


def refitted_peels(fit: Result) -> Iterator[Block]:
    """The section on the retrospective analysis of a stock that is followed through its catches, with its forecasts."""
    if not plan_of(fit).stock.model.follows_catches or fit.prior_only:
        return
    if not telling_peels(fit) and catch_settings(plan_of(fit).stock).retrospective_years:
        yield Text("Nothing was tested. The check on peels says why.")
        return
    if not telling_peels(fit):
        yield Text(
            "None was made. To refit the stock without its last years, add retrospective_years = 5 to [data.catch]."
        )
        return
    caption = "Posterior medians, with the data of the last years removed."
    items = [figure(plot_retrospective, fit, str(name), caption=caption) for name in group_of(fit, "retrospective")]
    titles = {data.name: data.title for data in plan_of(fit).observations}
    for name, mase in checks.index_fits(fit)["mase"].dropna().items():
        items.append(
            figure(plot_hindcast, fit, name, caption=f"{titles[name]}: one-year forecasts, with a MASE of {mase:.2f}.")
        )
    yield Figures(items)
