"""Whether each new year revises the stock in the same direction."""

from collections.abc import Iterator

from ..dynamics import mohns_rho
from ..results.result import Result
from .record import Check, judge

_MOST_RHO = 0.2


def retrospective_bias(fit: Result) -> dict[str, float]:
    """Mohn's rho for each trend of a tuned cohort analysis."""
    runs = fit.tree["retrospective"].to_dataset()
    peels = runs["peel"].to_numpy()[1:]
    return {
        str(name): mohns_rho(x.to_numpy()[peels, -1 - peels], x.to_numpy()[0, -1 - peels]) for name, x in runs.items()
    }


def retrospective_checks(fit: Result) -> Iterator[Check]:
    if "retrospective" not in fit.tree:
        return
    rhos = retrospective_bias(fit)
    name = max((name for name in rhos if name != "recruitment"), key=lambda name: abs(rhos[name]))
    too_hopeful = (rhos[name] > 0) != (name == "F_mean")
    cause = "catchability or M rose, or recent catches are under-reported"
    if not too_hopeful:
        cause = "catchability or M fell, or reporting of catches improved"
    listed = ", ".join(f"{rho:+.2f} for {name}" for name, rho in rhos.items())
    yield judge(
        "retrospective",
        abs(rhos[name]) <= _MOST_RHO,
        rhos[name],
        f"Mohn's rho is {listed} (our limit is ±{_MOST_RHO}).",
        f"Each new year revises the stock {'down' if too_hopeful else 'up'}, as when {cause}. "
        "Split the index where it changed.",
    )
