"""Whether each new year revises the stock in the same direction."""

from collections.abc import Iterator

from ..dynamics import mohns_rho
from ..results.result import Result
from .record import Check, judge

_MOST_RHO = 0.2


def retrospective_bias(fit: Result) -> dict[str, float]:
    r"""Mohn's rho for each trend of a tuned cohort analysis.

    Args:
        fit: That of a VPA that is tuned by an index.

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
