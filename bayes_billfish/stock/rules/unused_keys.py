"""Keys that a stock file may have, though its model or its other keys leave them idle. Each is named in a note."""

from collections.abc import Iterator
from operator import attrgetter

from ..keys.data_kinds import Composition
from ..keys.schema import Spec
from ..keys.sections import Section
from ..models import MODELS
from ..notes import Note

# The keys that only some models use, and that each model's record lists if it does. A * stands for any name.
_REMOVED = (
    "projection",
    "reference_points.last_age",
    "reference_points.end_at_max_age",
    "fishery.F",
    "fishery.Z",
    "fishery.initial_F",
    "recruitment.R0",
    "recruitment.log_sd",
    "seasons",
    "reference_points.F_ages",
    "reference_points.F_weighted",
)
_NEVER_READ = (  # by the other models, and so need not be removed
    "fishery.fleets.*.share",
    "recruitment.bias_correction",
    "recruitment.initial_deviations",
    "data.catch.equilibrium_catch",
    "data.catch.equilibrium_cv",
    "data.catch.fleet",
    "data.indices.*.plus_group",
    "data.indices.*.fleet",
)


def _given(path: str, section: Section | None, *keys: str) -> list[str]:
    """Those of these keys that the stock file sets in a section."""
    return [f"{path}.{key}" for key in keys if section and key in section.model_fields_set]


def _set_in_file(spec: Spec, pattern: str) -> Iterator[str]:
    """The keys that the stock file sets, of those that a pattern stands for."""
    path, _, key = pattern.rpartition(".")
    if not path.endswith(".*"):
        yield from _given(path, attrgetter(path)(spec), key)
        return
    path = path.removesuffix(".*")
    for name, section in attrgetter(path)(spec).items():
        only_names_its_series = key == "fleet" and section.fleet == section.survey
        if not only_names_its_series:
            yield from _given(f"{path}.{name}", section, key)


def _idle_without_another(spec: Spec) -> Iterator[tuple[list[str], str]]:
    """Keys that are set but do nothing, each with what it would need."""
    growth = spec.growth
    catch = spec.data.catch
    if not (growth.L0 or growth.L1 or growth.length_cv_old or growth.length_sd_old):
        yield _given("growth", growth, "reference_ages"), "L0, L1 and L2, or a spread of old fish"
    if catch and not catch.equilibrium_catch:
        yield _given("data.catch", catch, "equilibrium_cv"), "equilibrium_catch"
    if not spec.recruitment.steepness and not catch:
        yield _given("recruitment", spec.recruitment, "basis"), "steepness"
    for key, source in spec.data.sections().items():
        if isinstance(source, Composition) and source.likelihood == "multinomial":
            yield _given(f"data.{key}", source, "theta"), "the Dirichlet-multinomial"


def without_unused_keys(spec: Spec, notes: list[Note]) -> Spec:
    """The settings without the keys of other models, so that one file can be assessed in several ways."""
    model = spec.chosen_model
    other_sections = [other.name for other in MODELS.values() if other.section and other is not model]
    unused = [key for key in (*other_sections, *_REMOVED) if not model.uses(key) and attrgetter(key)(spec)]
    for key in unused:
        section, _, name = key.rpartition(".")
        spec = spec.with_keys(section, **{name: None}) if section else spec.model_copy(update={name: None})
    unused += [key for pattern in _NEVER_READ if not model.uses(pattern) for key in _set_in_file(spec, pattern)]
    if unused:
        notes.append(Note(f'Not used by model = "{model.name}": {", ".join(unused)}.'))
    for keys, need in _idle_without_another(spec):
        if keys:
            notes.append(Note(f"Not used without {need}: {', '.join(keys)}."))
    return spec
