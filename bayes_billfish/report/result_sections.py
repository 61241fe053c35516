"""The report's sections on what was found, and what follows for management."""

import math
from collections.abc import Container, Iterator

import numpy as np

from .. import advice
from .._numbers import limit, number, percent, rounded, with_interval
from ..advice.longevity import longevity_sentence
from ..advice.productivity import steepness_against_r
from ..advice.reference import main_target
from ..advice.wording import fate_of_releases, protection_sentence, shown
from ..inference import implied_fish
from ..populations import model_of
from ..results.result import Result, plan_of, population_of
from ..results.summary import elements
from ..results.units import in_tonnes
from ..stock.labels import group_label
from ..stock.priors.fleets import block_names
from .biology import curves_at_age, plot_at_age, plot_cohort_output
from .blocks import Block, Figures, Table, Text, figure
from .evidence import plot_posterior
from .fishing import plot_gear_mix, plot_isopleths, plot_spr, plot_yield
from .reproductive_value import plot_reproductive_value

_DISTRIBUTIONS = (
    "MSY", "production_K", "production_r", "BMSY_K", "initial_depletion", "process_sd", "R0", "steepness",
    "F", "M", "F01", "Fmax", "F_spr", "SPR", "FMSY", "r", "protection_age",
)  # fmt: skip
_BANDS = "Lines are medians; bands, and bars at the foot, are 90% intervals."


def listed(fit: Result, *names: str, without: Container[str] = ()) -> Table:
    """`without` has the fleets that get no row."""
    draws = in_tonnes(fit.posterior)
    rows = [
        [
            draws[name].attrs["long_name"] + "".join(f" ({label})" for label in at.values()),
            shown(x) + {"1": "", "1/year": " a year"}.get(units := draws[name].attrs["units"], f" {units}"),
        ]
        for name, at, x in elements(draws[[name for name in names if name in draws]])
        if at.get("fleet") not in without
    ]
    return Table(["Quantity", "Median (90% interval)"], rows)


def against_F(fit: Result) -> Iterator[Block]:
    draws = fit.posterior
    items = []
    for sex in plan_of(fit).stock.sexes if "F01" in draws else ():
        caption = f"Lifetime yield of one {group_label(sex) or 'average'} recruit. {_BANDS}"
        items.append(figure(plot_yield, fit, sex=sex, caption=caption))
    if "F_spr" in draws:
        items.append(
            figure(
                plot_spr,
                fit,
                caption="Spawning potential ratio: a recruit's lifetime spawning, against that with no fishing.",
            )
        )
    if items:
        yield Figures(items)
    if sentence := longevity_sentence(fit):
        yield Text(sentence)
    if "YPR_fleet" in draws:
        yield listed(fit, "YPR_fleet", without=block_names(plan_of(fit).stock.spec))


def distributions(fit: Result) -> Iterator[Block]:
    draws = in_tonnes(fit.posterior)
    items = []
    chosen = draws[[name for name in _DISTRIBUTIONS if name in draws]]
    for name, at, x in elements(chosen.sel(spr_target=[main_target(fit)]) if "F_spr" in draws else chosen):
        if (finite := x[np.isfinite(x)]).size > x.size / 2 and np.ptp(finite) > 1e-9 * abs(finite).max():
            items.append(figure(plot_posterior, fit, name, caption=f"Median and 90% interval: {shown(x)}.", **at))
    if items:
        if not fit.prior_only:
            yield Text("Where the shaded posterior matches the dashed prior, the data have added nothing.")
        yield Figures(items)


def demography(fit: Result) -> Iterator[Block]:
    if "r" in fit.posterior:
        caption = (
            f"A female's future daughters, discounted at r, and the age to which females must be protected. {_BANDS}"
        )
        yield Figures([figure(plot_reproductive_value, fit, caption=caption)])
        yield listed(fit, "peak_value_age", "survival_to_maturity", "replacement_SPR", "implied_steepness")
        if sentence := steepness_against_r(fit):
            yield Text(sentence)
    if "r_max" in fit.posterior:
        yield Text("With the steepness prior", "heading")
        FMSY = "FMSY_per_recruit" if "production_K" in fit.posterior else "FMSY"
        yield listed(fit, "steepness", FMSY, "Fcrash", "SSBMSY_SSB0", "MSY_per_R0", "r_max")
        prior = advice.production_prior(fit)
        if prior["share_left_out"] < 1 and "MSY" not in fit.posterior:
            left = f" This leaves out the {percent(prior['share_left_out'])} of draws with no finite r_max." * bool(
                prior["share_left_out"]
            )
            yield Text(
                "For a Schaefer production model in another tool, use r_max, not r: "
                f"a lognormal prior with median {number(prior['median'])} "
                f"and log-sd {number(prior['log_sd'], 2)} (CV {number(prior['cv'], 2)}).{left}"
            )


def biology(fit: Result) -> Iterator[Block]:
    header, rows = implied_fish.implied_fish_rows(plan_of(fit).stock)
    if rows:
        yield Text("The fish that the priors imply", "heading")
        yield Table(header, rows, implied_fish.CAPTION)
    with np.errstate(all="ignore"):
        known = curves_at_age(population_of(fit, 1).current_females.fish)
    captions = {name: f"{label} at age, with a 90% band where it is uncertain." for name, (label, *_) in known.items()}
    if captions:
        yield Figures([figure(plot_at_age, fit, name, caption=caption) for name, caption in captions.items()])


def _limits(fit: Result) -> Iterator[Block]:
    draws = fit.posterior
    if "F_spr" in draws:
        table = advice.risk_limited_F(fit)
        target, risk = table.iloc[0][["spr_target", "risk"]]
        yield Text(f"The highest F that keeps P(SPR < {target * 100:g}%) within {risk * 100:g}%", "heading")
        rows = [
            [
                row.Index.capitalize(),
                "no limit" if np.isinf(row.F) else limit(row.F, 3, math.floor),
                percent(row.current_risk),
            ]
            for row in table.itertuples()
        ]
        yield Table(
            ["Spawning counted as", "Highest F, per year", "Risk at current F"][: 2 + ("F" in draws)],
            [row[: 2 + ("F" in draws)] for row in rows],
        )
    if "F_spr" in draws and "F01" in draws:
        grid = advice.isopleths(fit)
        shade = f"{fate_of_releases(fit)} In the shaded region the risk is met."
        yield Figures(
            [
                figure(
                    plot_isopleths,
                    fit,
                    "YPR",
                    surfaces=grid,
                    caption=f"Median yield per recruit, if fish below each age were released. {shade}",
                ),
                figure(
                    plot_isopleths, fit, "SPR", surfaces=grid, caption=f"Median SPR by {grid.basis}, likewise. {shade}"
                ),
            ]
        )
    if "protection_age" in draws:
        yield Text("Protecting females", "heading")
        yield Text(
            f"{protection_sentence(fit)} That age is rounded up to a spawning, so it is above the protection age of "
            "the main table, which lies between two. The probability that the most valuable age needs protecting is "
            f"{percent(advice.protection(fit)['p_peak_needed'])}."
        )


def _spawning(fit: Result) -> Iterator[Block]:
    draws = fit.posterior
    closure = plan_of(fit).stock.spec.advice.closure
    if "F_spr" in draws and draws.sizes["basis"] > 1:
        yield Text("Eggs against biomass", "heading")
        rows = [
            [
                row.Index,
                rounded(row.biomass),
                rounded(row.eggs),
                with_interval(*row[3:6]),
                percent(row.p_biomass_higher),
            ]
            for row in advice.eggs_against_biomass(fit).itertuples()
        ]
        note = (
            "Medians; F is per year. A ratio above 1 means that counting biomass "
            "allows more fishing than counting eggs."
        )
        yield Table(["Quantity", "By biomass", "By eggs", "Ratio (90% interval)", "P(ratio > 1)"], rows, note)
        yield Figures(
            [
                figure(
                    plot_cohort_output,
                    fit,
                    caption="The ages at which a cohort spawns (medians). A last age that stands out is a plus group.",
                )
            ]
        )
    if closure and "SPR" in draws and "YPR" in draws:
        where = f" in {', '.join(closure.areas)}" if closure.areas else ""
        yield Text(f"Closing months {', '.join(map(str, closure.months))}{where}", "heading")
        if closure.source:
            yield Text(f"Effort and spawning by month: {closure.source}.", "banner")
        names = {f"SPR_{basis}_change": f"Change in SPR by {basis}, points" for basis in draws["basis"].to_numpy()} | {
            "yield_change": "Change in yield per recruit, %"
        }
        table = advice.seasonal_closure(fit)
        rows = [["Share of effort on spawners", *(f"{share:.0%}" for share in table["effort_on_spawners"])]]
        rows += [
            [
                label,
                "",
                *(
                    with_interval(*(100 * x))
                    for x in table[[f"{name}_{at}" for at in ("median", "lower", "upper")]].to_numpy()[1:]
                ),
            ]
            for name, label in names.items()
        ]
        yield Table(["", *table.index.str.capitalize()], rows)
        yield Text(
            "This assumes one mixed stock whose F in each month follows effort; "
            "that the catchability of mature fish in full spawning is "
            f"{closure.spawner_catchability:g} times that of others; "
            "and that moved effort spreads over the open "
            "months and areas in proportion to their own. It has no model of migration.",
            "note",
        )


def _gears(fit: Result) -> Iterator[Block]:
    stock = plan_of(fit).stock
    if len(model_of(stock).fishing_fleets(stock)) < 2 or "F01" not in fit.posterior:
        return
    table = advice.gear_comparison(fit)
    first = table.attrs["first"]
    second = table.attrs["second"]
    best = table.loc["F01"]
    yield Text(f"How much fishing each gear allows: {first} against {second}", "heading")
    yield Text(
        f"By F0.1, the stock bears {with_interval(*best.iloc[2:5])} times as "
        f"much fishing from {first} as from {second}. "
        f"The probability that it bears more is {percent(best['p_more'])}."
    )
    rows = [
        [
            row.Index.replace("F01", "F0.1").replace("YPR", "Yield per recruit"),
            rounded(row.first),
            rounded(row.second),
            with_interval(*row[3:6]),
            percent(row.p_more),
            percent(row.p_twice),
        ]
        for row in table.itertuples()
    ]
    yield Table(
        ["If the gear fished alone", first, second, "Ratio (90% interval)", "P(> 1)", "P(> 2)"],
        rows,
        "Medians; F is per year, on the fish that the gear selects fully, and yield is in kg.",
    )
    yield Figures([figure(plot_gear_mix, fit, caption="Yield from mixes of the two gears, with 90% bands.")])


def management(fit: Result) -> Iterator[Block]:
    yield from (*_limits(fit), *_spawning(fit), *_gears(fit))
