"""The report's section on the history that a VPA gives."""

from collections.abc import Iterator

from ..populations.vpa.rules import vpa_inputs
from ..results.result import Result, plan_of
from ..stock.labels import in_a_sentence
from .blocks import Block, Figures, Text, figure
from .result_sections import listed
from .trends import plot_retrospective, plot_trend

_TREND_CAPTIONS = {
    "F_group": "Mean F of each age group, weighted by numbers.",
    "recruitment": "Fish at the first age. The last years rest most on the terminal F.",
    "biomass": "Biomass of all ages at mid-year.",
    "SSB_female": "Female spawning biomass, under each sex ratio that the stock gives.",
    "surplus_production": (
        "Biomass falls in years when landings exceed surplus production. The last year repeats its own recruitment."
    ),
    "terminal_F_sensitivity": (
        "How far each year's total numbers depend on the terminal F: not at all at 0, wholly at -1."
    ),
}


def _what_the_bands_include(fit: Result) -> str:
    """Says which uncertainties a VPA's intervals include, and which they leave out."""
    plan = plan_of(fit)
    settings = vpa_inputs(plan.stock).settings
    names = {
        "F_terminal": "terminal F",
        "terminal_error": "the last year's selectivity",
        "q": "catchability",
        "index_log_sd": "the indices' spread",
    }
    names["catch_error"] = f"the catches (CV {settings.cv:g}, independent in each cell)"
    included = list(dict.fromkeys(names.get(p.variable, in_a_sentence(p.long_name)) for p in plan.free))
    left_out = []
    if not settings.cv:
        left_out.append("the catches")
    if not any(p.variable in ("M", "M_multiplier") for p in plan.free):
        left_out.append("M")
    left_out += ["ageing", "any table of weights or maturity"]
    return (
        f"The bands are 90% intervals. They include the uncertainty of: {'; '.join(included) or 'nothing'}. "
        f"They leave out error in {', '.join(left_out)}, and the rule for F at the oldest age."
    )


def vpa_history(fit: Result) -> Iterator[Block]:
    draws = fit.posterior
    yield Text(_what_the_bands_include(fit))
    items = [
        figure(plot_trend, fit, "N_group", age_group=group, caption=f"Fish of ages {group} at the start of each year.")
        for group in draws["age_group"].to_numpy()
    ]
    items += [figure(plot_trend, fit, name, caption=text) for name, text in _TREND_CAPTIONS.items() if name in draws]
    if "retrospective" in fit.tree:
        caption = "Retrospective analysis: the posterior mode with the last years removed."
        for name in ("SSB", "F_mean", "recruitment"):
            if name in fit.tree["retrospective"]:
                items.append(figure(plot_retrospective, fit, name, caption=caption))
    yield Figures(items)
    yield listed(fit, "Z_terminal", "F01_multiple", "Fmax_multiple", "years_to_equilibrium")
