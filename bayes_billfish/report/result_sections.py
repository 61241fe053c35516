"""The report's sections on what was found: yield and spawning, the posteriors, demography and biology."""

from collections.abc import Container, Iterator

import numpy as np

from .. import advice
from .._numbers import number, percent
from ..advice.longevity import longevity_sentence
from ..advice.productivity import steepness_against_r
from ..advice.reference import main_target
from ..advice.wording import shown
from ..inference import implied_fish
from ..results.result import Result, plan_of, population_of
from ..results.summary import elements
from ..results.units import in_tonnes
from ..stock.labels import group_label
from ..stock.priors.fleets import block_names
from .biology import curves_at_age, plot_at_age
from .blocks import Block, Figures, Table, Text, figure
from .evidence import plot_posterior
from .fishing import plot_spr, plot_yield
from .reproductive_value import plot_reproductive_value

_DISTRIBUTIONS = (
    "MSY", "production_K", "production_r", "BMSY_K", "initial_depletion", "process_sd", "R0", "steepness",
    "F", "M", "F01", "Fmax", "F_spr", "SPR", "FMSY", "r", "protection_age",
)  # fmt: skip
_BANDS = "Lines are medians; bands, and bars at the foot, are 90% intervals."


def listed(fit: Result, *names: str, without: Container[str] = ()) -> Table:
    """A table of those of the named variables that the fit has. `without` has the fleets that get no row."""
    draws = in_tonnes(fit.posterior)
    rows = []
    for name, at, values in elements(draws[[name for name in names if name in draws]]):
        if at.get("fleet") in without:
            continue
        label = draws[name].attrs["long_name"] + "".join(f" ({coordinate})" for coordinate in at.values())
        units = draws[name].attrs["units"]
        in_words = {"1": "", "1/year": " a year"}.get(units, f" {units}")
        rows.append([label, shown(values) + in_words])
    return Table(["Quantity", "Median (90% interval)"], rows)


def against_F(fit: Result) -> Iterator[Block]:
    """The section on yield and spawning per recruit against F."""
    draws = fit.posterior
    items = []
    if "F01" in draws:
        for sex in plan_of(fit).stock.sexes:
            caption = f"Lifetime yield of one {group_label(sex) or 'average'} recruit. {_BANDS}"
            items.append(figure(plot_yield, fit, sex=sex, caption=caption))
    if "F_spr" in draws:
        caption = "Spawning potential ratio: a recruit's lifetime spawning, against that with no fishing."
        items.append(figure(plot_spr, fit, caption=caption))
    if items:
        yield Figures(items)
    sentence = longevity_sentence(fit)
    if sentence:
        yield Text(sentence)
    if "YPR_fleet" in draws:
        yield listed(fit, "YPR_fleet", without=block_names(plan_of(fit).stock.spec))


def _has_a_spread(draws: np.ndarray) -> bool:
    """Whether most of the draws are finite, and they differ by more than rounding."""
    finite = draws[np.isfinite(draws)]
    return finite.size > draws.size / 2 and np.ptp(finite) > 1e-9 * abs(finite).max()


def distributions(fit: Result) -> Iterator[Block]:
    """The section with a figure of each main quantity's posterior over its prior."""
    draws = in_tonnes(fit.posterior)
    chosen = draws[[name for name in _DISTRIBUTIONS if name in draws]]
    if "F_spr" in draws:
        chosen = chosen.sel(spr_target=[main_target(fit)])
    items = []
    for name, at, values in elements(chosen):
        if _has_a_spread(values):
            items.append(figure(plot_posterior, fit, name, caption=f"Median and 90% interval: {shown(values)}.", **at))
    if items:
        if not fit.prior_only:
            yield Text("Where the shaded posterior matches the dashed prior, the data have added nothing.")
        yield Figures(items)


def demography(fit: Result) -> Iterator[Block]:
    """The section on reproductive value and Au's r, and on what steepness implies."""
    if "r" in fit.posterior:
        caption = (
            f"A female's future daughters, discounted at r, and the age to which females must be protected. {_BANDS}"
        )
        yield Figures([figure(plot_reproductive_value, fit, caption=caption)])
        yield listed(fit, "peak_value_age", "survival_to_maturity", "replacement_SPR", "implied_steepness")
        sentence = steepness_against_r(fit)
        if sentence:
            yield Text(sentence)
    if "r_max" in fit.posterior:
        yield Text("With the steepness prior", "heading")
        FMSY = "FMSY" if plan_of(fit).stock.model.has_ages else "FMSY_per_recruit"
        yield listed(fit, "steepness", FMSY, "Fcrash", "SSBMSY_SSB0", "MSY_per_R0", "r_max")
        prior = advice.production_prior(fit)
        if prior["share_left_out"] < 1 and not plan_of(fit).stock.model.follows_catches:
            left = ""
            if prior["share_left_out"]:
                left = f" This leaves out the {percent(prior['share_left_out'])} of draws with no finite r_max."
            yield Text(
                "For a Schaefer production model in another tool, use r_max, not r: "
                f"a lognormal prior with median {number(prior['median'])} "
                f"and log-sd {number(prior['log_sd'], 2)} (CV {number(prior['cv'], 2)}).{left}"
            )


def biology(fit: Result) -> Iterator[Block]:
    """The section on the fish that the priors imply, with a figure of each quantity at age."""
    header, rows = implied_fish.implied_fish_rows(plan_of(fit).stock)
    if rows:
        yield Text("The fish that the priors imply", "heading")
        yield Table(header, rows, implied_fish.CAPTION)
    with np.errstate(all="ignore"):
        known = curves_at_age(population_of(fit, 1).current_females.fish)
    captions = {name: f"{label} at age, with a 90% band where it is uncertain." for name, (label, *_) in known.items()}
    if captions:
        yield Figures([figure(plot_at_age, fit, name, caption=caption) for name, caption in captions.items()])
