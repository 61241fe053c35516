"""Whether the sampler's draws can be trusted."""

from ..inference.diagnostics import MAX_R_HAT, MIN_ESS
from ..inference.result import Result, convergence
from .record import Check, judge

_NARROW = "Narrow the widest priors, or fix a parameter that the data cannot tell from another."


def convergence_checks(fit: Result) -> list[Check]:
    if fit.prior_only:
        return []
    found = convergence(fit)
    (r_hat, worst), stuck = found.r_hat, ", ".join(map(str, found.stuck_chains))
    retried = " The first try did not converge, so this is a second with longer tuning." * fit.tree.attrs["retried"]
    rows = {
        "r_hat": (
            r_hat,
            f"The largest R-hat is {r_hat:.3f}, for {worst} (limit {MAX_R_HAT}).{retried}",
            f"The chains disagree. Run again with more draws (--draws 4000); if it persists, look at {worst}'s prior.",
        ),
        **{
            f"ess_{part}": (
                size,
                f"The smallest {part} effective sample size is {size:,.0f}, for {name} (at least {MIN_ESS} wanted).",
                "Run again with more draws (--draws 4000).",
            )
            for part, (size, name) in (("bulk", found.ess_bulk), ("tail", found.ess_tail))
        },
        "divergences": (
            found.divergences,
            f"The sampler diverged in {found.divergences} draws.",
            f"Part of the posterior may have been missed. {_NARROW}",
        ),
        "tree_depth": (found.deep_share, f"{found.deep_share:.1%} of draws hit the sampler's limit on steps.", _NARROW),
        "stuck_chains": (
            len(found.stuck_chains),
            f"These chains hardly move: {stuck}." if stuck else "No chain is stuck.",
            "Run again with another seed; if it persists, look for a prior that rules out the data.",
        ),
    }
    return [
        judge(name, found.verdicts[name], *row, caution=name == "r_hat" and bool(retried)) for name, row in rows.items()
    ]
