"""Keys that a stock file may have, though its model or its other keys leave them idle. Each is named in a note."""

from collections.abc import Iterator

from ..keys.data_kinds import Composition
from ..keys.schema import Spec
from ..keys.sections import Section
from ..notes import Note

_USED_BY = {
    "production": ("production",),
    "projection": ("vpa", "production", "age_structured"),
    "reference_points.last_age": ("equilibrium", "vpa", "production"),
    "reference_points.end_at_max_age": ("equilibrium",),
    **dict.fromkeys(("fishery.F", "fishery.Z"), ("equilibrium", "vpa")),
    **dict.fromkeys(("fishery.initial_F", "recruitment.R0", "recruitment.log_sd"), ("age_structured",)),
    **dict.fromkeys(("seasons", "reference_points.F_ages", "reference_points.F_weighted"), ("age_structured",)),
}


def _given(path: str, section: Section | None, *keys: str) -> list[str]:
    """Those of these keys that the stock file sets in a section."""
    return [f"{path}.{key}" for key in keys if section and key in section.model_fields_set]


def _left_alone_by_model(spec: Spec) -> Iterator[str]:
    """Those that its model never reads, and that so need not be removed."""
    if spec.population_model == "age_structured":
        for name, fleet in spec.fishery.fleets.items():
            yield from _given(f"fishery.fleets.{name}", fleet, "share")
        return
    yield from _given("recruitment", spec.recruitment, "bias_correction", "initial_deviations")
    yield from _given("data.catch", spec.data.catch, "equilibrium_catch", "equilibrium_cv", "fleet")
    for name, index in spec.data.indices.items() if spec.population_model == "production" else ():
        yield from _given(f"data.indices.{name}", index, "plus_group", *["fleet"] * (index.fleet != index.survey))


def _idle_without_another(spec: Spec) -> Iterator[tuple[list[str], str]]:
    """Keys, with what they would need."""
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
    """Leaving out those of other models lets one file be assessed in several ways."""
    model = spec.population_model
    unused = []
    for key, models in _USED_BY.items():
        section, _, name = key.rpartition(".")
        if model not in models and getattr(getattr(spec, section) if section else spec, name):
            spec = spec.with_keys(section, **{name: None}) if section else spec.model_copy(update={name: None})
            unused.append(key)
    if unused := [*unused, *_left_alone_by_model(spec)]:
        notes.append(Note(f'Not used by model = "{model}": {", ".join(unused)}.'))
    notes += [
        Note(f"Not used without {need}: {', '.join(keys)}.") for keys, need in _idle_without_another(spec) if keys
    ]
    return spec
