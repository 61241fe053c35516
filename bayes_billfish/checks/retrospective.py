"""Whether each new year revises the stock in the same direction."""

from collections.abc import Iterator

import numpy as np

from ..dynamics import mohns_rho
from ..errors import InputError
from ..inference.retrospective import Peels, peels_of
from ..results.result import Result, once_for_each_fit, plan_of
from .record import Check, judge

HOW_TO_PEEL = "It needs an index, and retrospective_years above 0 in [data.catch] or [data.catch_at_age]."
_MOST_RHO = 0.2
_RHO_OF_BIOMASS = (-0.15, 0.2)  # as the tuna commissions ask of long-lived fish


@once_for_each_fit
def _planned_peels(fit: Result) -> Peels:
    return peels_of(plan_of(fit))


def telling_peels(fit: Result) -> list[int]:
    """The numbers of years removed by the peels that were made. An earlier version also made some that removed none."""
    if "retrospective" not in fit.tree:
        return []
    made = fit.tree["retrospective"]["peel"].to_numpy()[1:].tolist()
    if "hindcast" not in fit.tree:
        return made
    last_year = fit.posterior["year"][-1].item()
    return [peel for peel in made if last_year - peel in dict(_planned_peels(fit).plans)]


def retrospective_bias(fit: Result) -> dict[str, float]:
    r"""Mohn's rho for each trend of a retrospective analysis.

    Args:
        fit: That of a VPA that is tuned by an index, or of a stock with `data.catch.retrospective_years`.

    Returns:
        Each trend's rho. Above 0, the runs with fewer years put it too high.

    See also:
        `report.plot_retrospective`

    Example:
        >>> from pathlib import Path
        >>> _ = Path("cpue.csv").write_text("year,cpue\n1978,5.1\n1980,4.6\n1982,4.2\n1984,3.3\n")  # invented
        >>> index = {"file": str(Path("cpue.csv").resolve()), "ages": [6, 30], "log_sd": 0.2}
        >>> changes = {"data.indices.longline": index, "data.catch_at_age.retrospective_years": 1}
        >>> fit = bb.assess(bb.load_stock("swordfish-vpa").replace(changes), draws=500)
        >>> list(bb.checks.retrospective_bias(fit))
        ['SSB', 'N_total', 'recruitment', 'F_mean']
    """
    if not telling_peels(fit):
        raise InputError(f"This fit has no retrospective analysis. {HOW_TO_PEEL}")
    runs = fit.tree["retrospective"].to_dataset()
    peels = runs["peel"].to_numpy()
    rows = np.flatnonzero(np.isin(peels, telling_peels(fit)))
    last_years = -1 - peels[rows]
    rhos = {}
    for name, trend in runs.items():
        estimates = trend.to_numpy()  # by peel and year; the first row is the run with all the years
        rhos[str(name)] = mohns_rho(estimates[rows, last_years], estimates[0, last_years])
    return rhos


def _peels_made(fit: Result) -> Iterator[Check]:
    """Whether the refits that were asked for are there, and can be trusted."""
    catch = plan_of(fit).stock.spec.data.catch
    if not (catch and catch.retrospective_years):
        return
    made = telling_peels(fit)
    converged = int(fit.tree["retrospective"]["converged"].sel(peel=made).sum()) if made else 0
    finding = (
        f"Of the {catch.retrospective_years} retrospective refits that were asked for, {len(made)} were made and "
        f"{converged} converged."
    )
    reasons = _planned_peels(fit).reasons
    next_step = "Mohn's rho and the MASE are unreliable without them all." if made else "So nothing was tested."
    if reasons:
        next_step += " Change retrospective_years, or end the catches with the data, by years = [first, last]."
    if converged < len(_planned_peels(fit).plans):
        next_step += " Run again to the end, with more draws."
    yield judge("peels", converged == catch.retrospective_years, converged, " ".join([finding, *reasons]), next_step)


def retrospective_checks(fit: Result) -> Iterator[Check]:
    yield from _peels_made(fit)
    if not telling_peels(fit):
        return
    rhos = retrospective_bias(fit)
    judged = [name for name in rhos if name != "recruitment"]
    lowest = -_MOST_RHO
    highest = _MOST_RHO
    limits = f"our limit is ±{_MOST_RHO}"
    if "B_BMSY" in rhos:
        judged = [name for name in rhos if name in ("biomass", "SSB", "B_BMSY")]
        lowest, highest = _RHO_OF_BIOMASS
        limits = f"that of biomass should lie from {lowest} to {highest}"
    name = max(judged, key=lambda name: max(rhos[name] / lowest, rhos[name] / highest))
    too_hopeful = (rhos[name] > 0) != (name == "F_mean")  # too many fish, or too little F
    cause = "catchability or M rose, or recent catches are under-reported"
    if not too_hopeful:
        cause = "catchability or M fell, or reporting of catches improved"
    listed = ", ".join(f"{rho:+.2f} for {name}" for name, rho in rhos.items())
    yield judge(
        "retrospective",
        lowest <= rhos[name] <= highest,
        rhos[name],
        f"Over {len(telling_peels(fit))} peels, Mohn's rho is {listed} ({limits}).",
        f"Each new year revises the stock {'down' if too_hopeful else 'up'}, as when {cause}. "
        "Split the index where it changed.",
    )
