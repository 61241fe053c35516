"""A user's own data against their replicates."""

from collections.abc import Iterator

import numpy as np

from ..results.extension import added_terms
from ..results.result import Result, group_of
from ..results.summary import flat
from .predictive import PRIOR_TAIL, TAIL, share_above
from .record import Check, judge


def _tails(observed: np.ndarray, replicates: np.ndarray) -> dict[str, float]:
    """The share of replicates that are as extreme as the data, by their mean and by their scatter."""
    higher = share_above(replicates.mean(axis=1), observed.mean())
    tails = {"mean": min(higher, 1 - higher)}
    if observed.size > 1:
        centre = replicates.mean(axis=0)
        spread = replicates.std(axis=0) + 1e-300
        replicated_misfit = (((replicates - centre) / spread) ** 2).sum(axis=-1)
        observed_misfit = (((observed - centre) / spread) ** 2).sum(axis=-1)
        tails["chi_square"] = share_above(replicated_misfit, observed_misfit)
    return tails


def extension_checks(fit: Result) -> Iterator[Check]:
    added = added_terms(fit.tree)
    if not added:
        return
    for name in added.data:
        observed = group_of(fit, "observed_data")[name].to_numpy()
        for source, least in (("prior", PRIOR_TAIL), ("posterior", TAIL)):
            for statistic, tail in _tails(observed, flat(group_of(fit, f"{source}_predictive")[name])).items():
                yield judge(
                    f"{source}_predictive:{name}:{statistic}",
                    tail >= least,
                    tail,
                    f"{name}: {tail:.1%} of its replicates from the {source} have as extreme a "
                    f"{statistic.replace('_', '-')}.",
                    "These added data disagree with the rest of the model. Check their units and their error.",
                )
