"""The validated description of a stock, and how one is loaded."""

import contextlib
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ..errors import InputError, suggest
from . import rules
from .bundled import bundled
from .history import RECENT_YEARS, History, read_history
from .limits import MAX_AGE
from .parameters import Parameter, parameters_of, split_by_sex
from .schedule import AtAge, account_for_schedule, age_range, read_schedule
from .schema import DEFAULT_F, DEFAULT_LENGTH_CV, FORMAT, Index, Source, Spec, validate
from .settings import Settings, find, flatten, merge, override, plain_values, read_settings
from .sources import Sources
from .tables import Table

_BY_SEX = ("life_history.", "growth.", "fecundity.", "fishery.", "reference_points.last_age")
_FORMS = {
    "growth.curve": ("growth.Linf", "growth.K", "growth.t0"),
    "growth.length_unit": ("growth.Linf", "growth.weight_a"),
    "fecundity.of": ("fecundity.intercept", "fecundity.slope", "fecundity.exponent", "fecundity.pivot"),
}
_SHARED = ("growth.length_unit", "life_history.female_fraction")


@dataclass(frozen=True)
class Recipe:
    """All that is needed to make a stock again: its own settings, its library's, and the tables as read.

    `notes` are from reading the stock file. A stock that `has_result` was saved with one, and is never refused.
    """

    own: Settings
    library: Settings
    origin: str
    folder: Path
    tables: dict[str, Table] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    has_result: bool = False

    @property
    def name(self) -> str:
        return str(self.own.get("name", Spec.model_fields["name"].default))

    def changed(self, changes: Mapping[str, Any]) -> "Recipe":
        """With some dotted keys set. No table is read, so a change can repair a stock that would not load."""
        own, library = self.own, self.library
        for key, value in plain_values(changes).items():
            if value in (None, "none") and find(merge(library, own), key) is None:
                known = [path for path, _ in flatten(merge(library, own))]
                raise InputError(f"{self.origin}: {key} cannot be removed, for it is not set. {suggest(key, known)}")
            own, library = override(own, library, key, value)
            _refuse_idle_change(own, key, value, self.origin)
        if own.get("priors") != self.own.get("priors"):
            library = _library(own, self.origin)
        return replace(self, own=own, library=library, notes=() if self.has_result else self.notes, has_result=False)

    def scenario(self, name: str) -> "Recipe":
        scenarios = validate({"scenarios": self.own.get("scenarios", {})}, self.origin).scenarios
        if name not in scenarios:
            raise InputError(f'{self.origin} has no scenario "{name}". {suggest(name, scenarios)}')
        changes = {key: value for key, value in flatten(scenarios[name]) if value != {}}
        with in_scenario(name):
            return self.changed({"name": f"{self.name}: {name}", **changes})


@contextlib.contextmanager
def in_scenario(name: str | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error} (In scenario {name}.)" if name else str(error)) from None


@dataclass(frozen=True)
class Makeup:
    """A stock's insides, for the package's own layers. Mappings by sex have the one key "" for combined sexes."""

    recipe: Recipe
    specs: Mapping[str, Spec]
    parameters: Mapping[str, dict[str, Parameter]]
    ages: np.ndarray
    schedules: Mapping[str, AtAge]
    tables: Mapping[str, Table]
    history: History | None
    notes: list[str]

    @property
    def sexes(self) -> list[str]:
        return list(self.specs)

    @property
    def spec(self) -> Spec:
        """The settings of the sex that spawns."""
        return self.specs[self.sexes[0]]

    @property
    def origin(self) -> str:
        return self.recipe.origin

    def median(self, key: str, sex: str | None = None) -> float:
        """The prior median of a parameter that rests on no other."""
        return float(self.parameters[sex or self.sexes[0]][key].prior.quantile(0.5))


class Stock:
    """A stock's priors and data, validated and immutable. Make one with `load_stock`."""

    __slots__ = ("_makeup",)

    def __init__(self, recipe: Recipe) -> None:
        self._makeup = _build(recipe)

    @property
    def name(self) -> str:
        return self._makeup.spec.name

    @property
    def ages(self) -> np.ndarray:
        return self._makeup.ages

    @property
    def notes(self) -> tuple[str, ...]:
        """What was scaled, assumed or found suspect while reading the stock."""
        return tuple(dict.fromkeys(self._makeup.notes))

    @property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(self._makeup.spec.scenarios)

    def to_dict(self) -> dict[str, Any]:
        """Every setting, with the library's values written in."""
        settings = merge(self._makeup.recipe.library, self._makeup.recipe.own)
        return {"format": FORMAT} | {key: value for key, value in settings.items() if key != "priors"}

    def to_toml(self) -> str:
        """The text of a stock file with the same settings."""
        return tomli_w.dumps(self.to_dict())

    def replace(self, changes: Mapping[str, Any]) -> "Stock":
        """A copy with some dotted keys changed, as `{"life_history.M": 0.16}`. None removes a key."""
        return Stock(self._makeup.recipe.changed(changes))

    def scenario(self, name: str) -> "Stock":
        """A copy with the changes of one of the stock file's `[scenarios]`."""
        recipe = self._makeup.recipe.scenario(name)
        with in_scenario(name):
            return Stock(recipe)

    def __repr__(self) -> str:
        return f"<Stock {self.name!r}, ages {self.ages[0]} to {self.ages[-1]}>"


def makeup(stock: Stock) -> Makeup:
    return stock._makeup


def _refuse_idle_change(own: Settings, key: str, value: Any, origin: str) -> None:
    if value is not None and all(find(own, f"sexes.{sex}.{key}") is not None for sex in ("female", "male")):
        raise InputError(
            f"{origin}: changing {key} would do nothing, for each sex has its own. "
            f"Change sexes.female.{key} and sexes.male.{key}."
        )


def _refuse_stale_library(own: Settings, library: Settings, origin: str) -> None:
    """A curve of another form, or in other units, cannot keep the library's coefficients."""
    for key, dependants in _FORMS.items():
        if find(own, key) not in (None, find(library, key)):
            stale = [name for name in dependants if find(library, name) is not None and find(own, name) is None]
            if stale := [
                name
                for name in stale
                if find(own, f"sexes.female.{name}") is None or find(own, f"sexes.male.{name}") is None
            ]:
                raise InputError(
                    f'{origin}: {key} is not the library\'s "{find(library, key)}", so its values do not apply. '
                    f"Give your own {', '.join(stale)}."
                )


def _library(own: Settings, origin: str) -> Settings:
    name, library = own.get("priors"), bundled("priors")
    if name is None:
        return {}
    if (slug := str(name).replace("_", "-").replace(" ", "-")) not in library:
        raise InputError(f'{origin}: priors = "{name}" is not in the library. {suggest(str(name), library)}')
    return read_settings(library[slug], f"priors/{slug}.toml")[0]


def find_stock_file(source: str | os.PathLike[str]) -> Path:
    """The stock file at a path, in a folder, or with a bundled name; in that order."""
    path, models = Path(source), bundled("models")
    for candidate in (path, path / "stock.toml"):
        if os.path.isfile(candidate):  # noqa: PTH113  (unlike Path.is_file, it never raises)
            return candidate
    if str(source) in models:
        return models[str(source)]
    raise InputError(
        f"{source} is not a stock file, a folder with stock.toml, or a bundled model. {suggest(str(source), models)}"
    )


def load_stock(source: "str | os.PathLike[str] | Mapping[str, Any] | Stock") -> Stock:
    """Read and validate a stock: a bundled name, a TOML file, a folder with stock.toml, or a dictionary.

    Paths are relative to the stock file, or for a dictionary to the current folder. Bad input raises `InputError`.
    """
    return source if isinstance(source, Stock) else Stock(read_recipe(source))


def read_recipe(source: "str | os.PathLike[str] | Mapping[str, Any] | Stock") -> Recipe:
    """A stock's settings, not yet validated."""
    if isinstance(source, Stock):
        return makeup(source).recipe
    notes: list[str] = []
    if isinstance(source, Mapping):
        own, origin, folder = merge({}, plain_values(source)), "stock", Path.cwd()
    else:
        path = find_stock_file(source)
        if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".nc"):
            raise InputError(
                f"{source} is not a stock file. Name your tables in one; `bayes-billfish init DIR` starts it."
            )
        origin = f"{source}/stock.toml" if path == bundled("models").get(str(source)) else str(path)
        (own, notes), folder = read_settings(path, origin), path.resolve().parent
    if isinstance(version := own.get("format", FORMAT), int) and version != FORMAT:
        remedy = "Upgrade bayes_billfish to read it." if version > FORMAT else f"Write format = {FORMAT}."
        raise InputError(f"{origin} has format = {version}, but this version reads format {FORMAT}. {remedy}")
    return Recipe(own, _library(own, origin), origin, folder, notes=tuple(f"{Path(origin).name}: {x}" for x in notes))


def _with_defaults(spec: Spec) -> Spec:
    """Priors that the data need and can inform, where the stock gives none."""
    data = spec.data
    informs_F = data.age_composition or data.age_length_key or data.length_composition or data.tag_returns
    if (informs_F or data.total_mortality or data.indices) and not (spec.fishery.F or spec.fishery.Z):
        spec = spec.model_copy(update={"fishery": spec.fishery.model_copy(update={"F": DEFAULT_F})})
    if data.length_at_age and not (spec.growth.length_cv or spec.growth.length_sd):
        spec = spec.model_copy(update={"growth": spec.growth.model_copy(update={"length_cv": DEFAULT_LENGTH_CV})})
    return spec


def _specs(settings: Settings, origin: str) -> tuple[dict[str, Spec], set[str]]:
    """Each sex's settings, and the keys that are set under a sex."""
    if "sexes" not in settings:
        return {"": _with_defaults(validate(settings, origin))}, set()
    sexes = validate({"sexes": settings["sexes"]}, origin).sexes
    specs, keys = {}, set()
    for sex in ("female", "male"):
        own = sexes.get(sex, {})
        for key, _ in flatten(own):
            if key in _SHARED:
                raise InputError(f"{origin}: both sexes share {key}. Move it from [sexes] to [{key.split('.')[0]}].")
            if not key.startswith(_BY_SEX):
                raise InputError(
                    f"{origin}: sexes.{sex}.{key} is not a setting that a sex can have. Put its keys under "
                    f"[sexes.{sex}.life_history], or likewise growth, fecundity or fishery; "
                    "or set reference_points.last_age."
                )
            keys.add(key)
        specs[sex] = _with_defaults(validate(merge(settings, own), origin, f"for {sex}s, "))
    return specs, keys


def _ages(spec: Spec, parameters: Mapping[str, Parameter], sources: Sources, origin: str) -> np.ndarray:
    first, last = 0, 30
    if (longevity := parameters.get("life_history.max_age")) and not longevity.prior.estimators:
        last = min(max(last, math.ceil(longevity.prior.quantile(0.99))), MAX_AGE)
    if spec.data.catch_at_age and not spec.data.catch_at_age.from_sizes:
        first, last = age_range(sources.read(spec.data.catch_at_age, "catch_at_age"))
    elif spec.schedule:
        first, last = age_range(sources.read(spec.schedule, "schedule"))
    first = first if spec.ages.first is None else spec.ages.first
    last = last if spec.ages.last is None else spec.ages.last
    if last <= first:
        raise InputError(f"{origin}: ages run from {first} to {last}. Make ages.last greater than ages.first.")
    ages = np.arange(first, last + 1)
    ages.flags.writeable = False
    return ages


def _an_index_a_survey(spec: Spec, sources: Sources) -> Spec:
    """Split a file of several surveys, so that each has its own catchability and spread."""
    indices: dict[str, Index] = {}
    for name, index in spec.data.indices.items():
        table = sources.read(index, "index")
        surveys = list(dict.fromkeys(map(str, table["survey"]))) if "survey" in table else []
        if len(surveys) > 1:
            table.refuse(table["survey"] == "", "the row names no series. Fill it in.")
        if index.survey is not None and index.survey not in surveys:
            raise InputError(f'{table.name} has no survey "{index.survey}". {suggest(index.survey, surveys)}')
        if index.survey is None and index.fleet in surveys:
            indices[name] = index.model_copy(update={"survey": index.fleet})
        elif index.survey is None and len(surveys) > 1:
            indices |= {f"{name} {s}".replace(".", " "): index.model_copy(update={"survey": s}) for s in surveys}
        else:
            indices[name] = index
    return spec.model_copy(update={"data": spec.data.model_copy(update={"indices": indices})})


def _measured_fish(key: Source, measured: Source, sources: Sources) -> Table:
    """A key's measured fish, chosen by its `where` unless they have their own."""
    if measured.where or not key.where:
        return sources.read(measured, "length_composition")
    try:
        return sources.read(measured.model_copy(update={"where": key.where}), "length_composition")
    except InputError:
        doubt = "The key's where cannot be applied to it, so all its fish are used. Give measured a where of its own."
        return sources.read(measured, "length_composition").doubting(doubt)


def _read_data(spec: Spec, sources: Sources) -> dict[str, Table]:
    tables = {
        kind: sources.read(source, kind)
        for kind, source in spec.data
        if isinstance(source, Source) and kind != "catch_at_age"
    }
    if (key := spec.data.age_length_key) and key.measured:
        tables["measured"] = _measured_fish(key, key.measured, sources)
    if spec.advice.closure:
        tables["closure"] = sources.read(spec.advice.closure, "season")
    if spec.schedule:
        tables["schedule"] = sources.read(spec.schedule, "schedule")
    return tables | {f"indices.{name}": sources.read(index, "index") for name, index in spec.data.indices.items()}


def _build(recipe: Recipe) -> Makeup:
    origin, notes = recipe.origin, list(recipe.notes)

    specs, own_keys = _specs(merge(recipe.library, recipe.own), origin)
    _refuse_stale_library(recipe.own, recipe.library, origin)
    spec = next(iter(specs.values()))
    sources = Sources(recipe.folder, spec.growth.length_unit, dict(recipe.tables))
    spec = specs[next(iter(specs))] = _an_index_a_survey(spec, sources)
    parameters = {sex: parameters_of(specs[sex], f"{origin}: ", notes) for sex in specs}
    if len(specs) > 1:
        parameters = split_by_sex(parameters, own_keys)
    female = next(iter(parameters.values()))
    ages, tables = _ages(spec, female, sources, origin), _read_data(spec, sources)
    schedules = {sex: read_schedule(tables["schedule"], sex, ages, notes) if spec.schedule else {} for sex in specs}
    history = None
    if spec.data.catch_at_age:
        history = read_history(spec.data.catch_at_age, spec, female, sources, ages)
        recent = {name: (ages, matrix[-RECENT_YEARS:].mean(axis=0)) for name, matrix in history.matrices.items()}
        schedules = {sex: {**columns, **recent} for sex, columns in schedules.items()}
    if spec.schedule:
        is_pooled = history is not None and history.plus_shares.shape[1] > 1
        tables["schedule"] = account_for_schedule(tables["schedule"], ages, is_pooled, spec.ages.plus_group)
    used = replace(recipe, tables=sources.used)
    built = Makeup(used, specs, parameters, ages, schedules, tables, history, notes)
    rules.settle(built)
    return built
