"""The priors that a stock gets if its model or its data need them, and its file gives none."""

from ..catches.history import CatchHistory
from ..keys.schema import Spec
from ..keys.sections import wide_prior
from ..notes import Note
from ..rules.unused_keys import without_unused_keys


def with_defaults(spec: Spec, catch: CatchHistory | None, notes: list[Note]) -> Spec:
    """The settings without the keys that their model does not use, and with the priors that it needs."""
    informs_F = any(source.informs_F for source in spec.data.sections().values())
    spec = without_unused_keys(spec, notes)
    if spec.data.length_at_age and not (spec.growth.length_cv or spec.growth.length_sd):
        spec = spec.with_keys("growth", length_cv=wide_prior(0.1))
    if informs_F and spec.chosen_model.uses("fishery.F") and not (spec.fishery.F or spec.fishery.Z):
        spec = spec.with_keys("fishery", F=wide_prior(0.2))
    return spec.chosen_model.with_defaults(spec, catch)
