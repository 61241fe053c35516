"""Failed checks gathered by what they point to, so that thirteen with one cause read as one."""

import re
from collections.abc import Mapping, Sequence

from ..stock.labels import in_a_sentence
from .record import Check

_CAUSES = {
    "The sampler had trouble": ("r_hat", "ess_bulk", "ess_tail", "divergences", "tree_depth", "stuck_chains"),
    "A table may be misread or unused": ("table", "informs", "landings", "key_subsample", "earlier_version"),
    "The priors are at odds with the data, or with each other": (
        "plausible_fish", "impossible_draws", "prior_predictive", "prior_conflict", "life_history_peak",
        "initial_equilibrium",
    ),
    "The stock's history is not credible": ("cohorts_survive", "oldest_fish", "catch_supplied"),
    "The model does not fit the indices": ("runs", "plus_group", "hindcast"),
    "The model does not fit the samples": ("posterior_predictive", "effective_sample_size", "declines", "key_gaps"),
    "The data disagree with each other": ("index_conflict", "pull_on_stock_size", "other_peak"),
    "The stock has changed in a way that the model does not allow": ("trend", "process_error", "recruitment_deviation"),
    "A part of the analysis is missing": ("not_repeated",),
    "The estimates shift as years are added": ("retrospective", "peels"),
}  # fmt: skip
_OTHERWISE = "The answer rests on a prior or an assumption"
_PARAMETER_NAME = re.compile(r"(?<![.\w])\w+_\w+\b(?!\.\w)")  # a word with an underscore, outside a dotted key


def _cause_of(check: Check) -> str:
    """The heading that a failed check goes under. Any misfit of an index goes with the runs test."""
    family, _, data = check.name.partition(":")
    if family == "posterior_predictive" and data.startswith("index_"):
        family = "runs"
    return next((cause for cause, families in _CAUSES.items() if family in families), _OTHERWISE)


def in_plain_words(check: Check, labels: Mapping[str, str]) -> str:
    """The message, with a label for the name of any parameter that it singles out."""
    if check.name not in ("r_hat", "ess_bulk", "ess_tail", "prior_conflict"):
        return check.message
    return _PARAMETER_NAME.sub(lambda match: in_a_sentence(labels.get(match[0], match[0])), check.message)


def failures_by_cause(records: Sequence[Check]) -> dict[str, list[Check]]:
    """The failed checks under each cause that has any, with the gravest cause first."""
    by_cause = {cause: list[Check]() for cause in (*_CAUSES, _OTHERWISE)}
    for record in records:
        if not record.passed:
            by_cause[_cause_of(record)].append(record)
    return {cause: failed for cause, failed in by_cause.items() if failed}
