"""A stock file with its keys checked and its tables read."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from .._limits import MAX_AGE
from ..errors import InputError
from ..tables import Table
from .catches.at_age import Catches, read_catches
from .catches.history import CatchHistory, read_catch_history
from .data.closure_table import SEASON
from .data.column_units import KG_PER_UNIT
from .data.index_files import an_index_a_series, read_index
from .data.schedule import SCHEDULE, AtAge, account_for_schedule, age_range, read_schedule
from .data.sources import Sources
from .data.yearly_biology import RECENT_YEARS, YearlyBiology
from .file.own_tables import with_tables_named
from .file.settings import Settings, find, flatten, merge
from .file.stock_file import StockFile
from .keys.data_kinds import AGEING_MATRIX, AgedFish, CatchAtAge, DataSection, LengthComposition
from .keys.parsing import parse_settings
from .keys.schema import BY_SEX, Spec
from .keys.sections import Source
from .labels import COMBINED
from .library.consistency import check_against_library
from .models.record import Model
from .notes import Note
from .priors.correlations import with_correlations
from .priors.defaults import with_defaults
from .priors.fleets import keys_of_copies, with_fleets_written_out
from .priors.growth_at_two_ages import with_Linf_and_t0
from .priors.parameters import Parameter, parameters_of, split_by_sex

_USUAL_LAST_AGE = 30
_LONGEST_LIFE = 0.99  # the quantile of max_age that the ages reach, if it is older than that
_SECTIONS_WITH_BLANKS = ("life_history", "growth", "fecundity", "fishery", "recruitment")
_SHARED_BY_SEXES = ("growth.length_unit", "growth.length_type", "growth.reference_ages", "life_history.female_fraction")


@dataclass(frozen=True, kw_only=True)
class Description:
    """All that the later layers know of a stock.

    Attributes:
        specs, parameters, schedules: By sex: "female" and "male", or `COMBINED` alone.
        tables: By their keys below [data]; also "schedule", "closure", a key's "measured" fish, "spreads.INDEX"
            and "ageing.KIND".
        catch_at_age: The catches of [data.catch_at_age], if the stock has them.
        catch_history: The catches of [data.catch], if the stock's model uses them.
        biomass_unit: The unit of the stock's size and its catch.
    """

    file: StockFile
    specs: Mapping[str, Spec]
    parameters: Mapping[str, dict[str, Parameter]]
    ages: np.ndarray
    schedules: Mapping[str, AtAge]
    by_year: YearlyBiology
    tables: Mapping[str, Table]
    catch_at_age: Catches | None
    catch_history: CatchHistory | None
    biomass_unit: str
    notes: list[Note]

    @property
    def sexes(self) -> list[str]:
        return list(self.specs)

    @property
    def spec(self) -> Spec:
        """The settings of the sex that spawns."""
        return self.specs[self.sexes[0]]

    @property
    def model(self) -> Model:
        """The record of the stock's population model."""
        return self.spec.chosen_model

    @property
    def origin(self) -> str:
        """What messages call the stock file."""
        return self.file.origin

    @property
    def warnings(self) -> list[Note]:
        return [note for note in self.notes if note.is_warning]

    @property
    def kg_per_unit(self) -> float:
        """The kg in one of the stock file's `biomass_unit`."""
        return KG_PER_UNIT[self.spec.biomass_unit]

    def median(self, key: str, sex: str | None = None) -> float:
        """The prior median of a parameter that rests on no other."""
        return float(self.parameters[sex or self.sexes[0]][key].prior.quantile(0.5))

    def with_data(self, sections: Mapping[str, object]) -> "Description":
        """A copy with other sections under [data]. Its tables and parameters stay as they are."""
        return replace(self, specs={sex: spec.with_data(sections) for sex, spec in self.specs.items()})

    def note(self, text: str, is_warning: bool = False) -> None:
        """Record something for the user to read, unless it is on record already."""
        if Note(text, is_warning) not in self.notes:
            self.notes.append(Note(text, is_warning))

    def refuse(self, problem: InputError) -> None:
        """Raise the error; unless the stock came with a saved result, which must open whatever it holds."""
        if not self.file.has_result:
            raise problem
        self.warn(f"this version would refuse the stock. {problem}")

    def warn(self, text: str) -> None:
        """Record a note that the user is to be warned of."""
        self.note(text, is_warning=True)


def _unused_sections(spec: Spec, notes: list[Note]) -> list[str]:
    """The data that have no weight, or that `model` cannot use: so one file can be assessed in several ways."""
    sections = spec.data.sections()
    unused = [key for key, source in sections.items() if spec.model and not source.suits(spec.chosen_model)]
    if unused:
        note = f'Left out, for model = "{spec.model}" cannot use them: data.{", data.".join(unused)}.'
        if "catch_at_age" in unused:
            recent = "" if spec.chosen_model.has_yearly_samples else "recent "
            note += f" The catch at age still gives the stock its ages, and any {recent}weights, maturity and M."
        notes.append(Note(note))
    weightless = [
        key for key, source in sections.items() if key not in unused and getattr(source, "likelihood_weight", 1) == 0
    ]
    if weightless:
        notes.append(Note(f"Left out, for their likelihood_weight is 0: data.{', data.'.join(weightless)}."))
    return unused + weightless


def _without(spec: Spec, sections: list[str]) -> Spec:
    """The settings without these sections under [data]. An index is named as "indices.NAME"."""
    indices = {name: index for name, index in spec.data.indices.items() if f"indices.{name}" not in sections}
    return spec.with_data({key: None for key in sections if "." not in key} | {"indices": indices})


def _specs(settings: Settings, origin: str) -> tuple[dict[str, Spec], set[str]]:
    """Each sex's settings, and the keys that are set under a sex."""
    if "sexes" not in settings:
        return {COMBINED: parse_settings(settings, origin)}, set()
    sexes = parse_settings({"sexes": settings["sexes"]}, origin).sexes
    specs = {}
    keys = set()
    for sex in ("female", "male"):
        own = sexes.get(sex, {})
        for key, _ in flatten(own):
            if key in _SHARED_BY_SEXES:
                raise InputError(f"{origin}: both sexes share {key}. Move it from [sexes] to [{key.split('.')[0]}].")
            if not key.startswith(BY_SEX):
                raise InputError(
                    f"{origin}: sexes.{sex}.{key} is not a setting that a sex can have. Put its keys under "
                    f"[sexes.{sex}.life_history], or likewise growth, fecundity or fishery; "
                    "or set reference_points.last_age."
                )
            keys.add(key)
        specs[sex] = parse_settings(merge(settings, own), origin, sex)
    return specs, keys


def _ages(spec: Spec, parameters: Mapping[str, Parameter], sources: Sources, origin: str) -> np.ndarray:
    """The ages that the model follows: as [ages] gives them, or else as a table has them, or else by max_age."""
    first = 0
    last = _USUAL_LAST_AGE
    max_age = parameters.get("life_history.max_age")
    if max_age and not max_age.prior.estimators:
        oldest = math.ceil(max_age.prior.quantile(_LONGEST_LIFE))
        if spec.reference_points.end_at_max_age:
            oldest += 1
        last = min(max(last, oldest), MAX_AGE)
    if spec.data.catch_at_age and not spec.data.catch_at_age.from_sizes:
        first, last = age_range(sources.read(spec.data.catch_at_age, CatchAtAge.table_kind))
    elif spec.schedule:
        first, last = age_range(sources.read(spec.schedule, SCHEDULE))
    first = first if spec.ages.first is None else spec.ages.first
    last = last if spec.ages.last is None else spec.ages.last
    if last <= first:
        raise InputError(f"{origin}: ages run from {first} to {last}. Make ages.last greater than ages.first.")
    ages = np.arange(first, last + 1)
    ages.flags.writeable = False
    return ages


def _measured_fish(key: Source, measured: Source, sources: Sources) -> Table:
    """An age-length key's measured fish, chosen by the key's `where` unless they have their own."""
    if measured.where or not key.where:
        return sources.read(measured, LengthComposition.table_kind)
    try:
        return sources.read(measured.model_copy(update={"where": key.where}), LengthComposition.table_kind)
    except InputError:
        doubt = "The key's where cannot be applied to it, so all its fish are used. Give measured a where of its own."
        return sources.read(measured, LengthComposition.table_kind).doubting(doubt)


def _read_tables(spec: Spec, sources: Sources) -> dict[str, Table]:
    """The tables of the fitted data, the closure and the schedule, keyed as in `Description.tables`."""
    fitted = {kind: source for kind, source in spec.data if isinstance(source, DataSection) and source.is_fitted}
    tables = {kind: sources.read(source, source.table_kind) for kind, source in fitted.items()}
    for name, index in spec.data.indices.items():
        tables |= read_index(name, index, sources)
    key = spec.data.age_length_key
    if key and key.measured:
        tables["measured"] = _measured_fish(key, key.measured, sources)
    for kind, source in fitted.items():
        if isinstance(source, AgedFish) and source.ageing_matrix:
            tables[f"ageing.{kind}"] = sources.read(source.ageing_matrix, AGEING_MATRIX)
    if spec.advice.closure:
        tables["closure"] = sources.read(spec.advice.closure, SEASON)
    if spec.schedule:
        tables["schedule"] = sources.read(spec.schedule, SCHEDULE)
    return tables


def _section_of(table: str) -> str:
    """The section under [data] that the table with this key belongs to."""
    return table.replace("spreads.", "indices.", 1).removeprefix("ageing.")


def _unit_of_stock(spec: Spec, catch: CatchHistory | None) -> str:
    """The unit of the stock's size. A model with no ages, of a catch in numbers, is in numbers too."""
    return catch.units[0] if catch and not spec.chosen_model.has_ages else spec.biomass_unit


def _refuse_blanks(file: StockFile) -> None:
    """Refuse a stock file that still has a "?", which `init` leaves wherever a new species needs a number."""
    settings = flatten({key: file.own[key] for key in _SECTIONS_WITH_BLANKS if key in file.own})
    blanks = []
    for key, value in settings:
        parts = list(value.values()) if isinstance(value, dict) else [value]  # a prior has several
        if "?" in parts:
            blanks.append(key)
    if blanks and not file.has_result:
        raise InputError(f'{file.origin}: these still have a "?": {", ".join(blanks)}. Put a number in place of each.')


def _checked_settings(file: StockFile, notes: list[Note]) -> tuple[dict[str, Spec], set[str]]:
    """Each sex's settings, with every fleet's selectivity written out; and the keys that are set under a sex."""
    origin = file.origin
    specs, keys_of_sexes = _specs(with_tables_named(file.settings, origin), origin)
    notes += check_against_library(file.own, file.library, origin)
    if find(file.own, "sexes.male.fecundity"):
        notes.append(Note("Not used, for only females lay eggs: sexes.male.fecundity."))
    written_out = {sex: with_fleets_written_out(spec, origin, notes) for sex, spec in specs.items()}
    spawning_sex = next(iter(specs))
    keys_of_sexes = keys_of_copies(keys_of_sexes, written_out[spawning_sex].sources)
    return {sex: written.spec for sex, written in written_out.items()}, keys_of_sexes


def _reader(file: StockFile, spec: Spec) -> Sources:
    """The reader of a stock's tables, which knows its seasons if its model has a use for them."""
    seasons = spec.seasons if spec.chosen_model.uses("seasons") else None
    return Sources(file.folder, spec.growth, dict(file.tables), seasons)


def describe(file: StockFile) -> Description:
    """Check a stock file's keys, list its parameters, and read its tables."""
    _refuse_blanks(file)
    origin = file.origin
    notes = list(file.notes)
    specs, keys_of_sexes = _checked_settings(file, notes)
    spawning_sex = next(iter(specs))
    sources = _reader(file, specs[spawning_sex])

    # Every table is read and saved, whichever model will use it. `spec` keeps them all, and `specs` the usable ones.
    spec = an_index_a_series(specs[spawning_sex], sources)
    specs = {sex: of_sex.with_data({"indices": spec.data.indices}) for sex, of_sex in specs.items()}
    specs = {sex: with_Linf_and_t0(of_sex, origin) for sex, of_sex in specs.items()}
    unused = _unused_sections(spec, notes)
    catch_history = read_catch_history(spec.data.catch, spec, sources) if spec.data.catch else None
    if "catch" in unused:
        catch_history = None
    specs = {sex: with_defaults(_without(of_sex, unused), catch_history, notes) for sex, of_sex in specs.items()}

    unit = _unit_of_stock(spec, catch_history)
    parameters = {sex: parameters_of(specs[sex], unit, f"{origin}: ", notes) for sex in specs}
    if len(specs) > 1:
        parameters = split_by_sex(parameters, keys_of_sexes)
    parameters = with_correlations(parameters, spec.correlations, origin)

    ages = _ages(spec, parameters[spawning_sex], sources, origin)
    tables = _read_tables(spec, sources)
    schedules = {sex: read_schedule(tables["schedule"], sex, ages, notes) if spec.schedule else {} for sex in specs}
    catch_at_age = None
    by_year = YearlyBiology()
    if spec.data.catch_at_age:
        catch_at_age, by_year = read_catches(spec.data.catch_at_age, spec, parameters[spawning_sex], sources, ages)
    recent = {name: (ages, matrix[-RECENT_YEARS:].mean(axis=0)) for name, matrix in by_year.columns.items()}
    if "catch_at_age" in unused and not spec.chosen_model.has_yearly_samples:
        by_year = YearlyBiology()  # a model with no years has only the recent biology
    if spec.schedule:
        is_pooled = by_year.pooled_ages > 1
        tables["schedule"] = account_for_schedule(tables["schedule"], ages, is_pooled, spec.ages.plus_group)
    return Description(
        file=replace(file, tables=sources.used),
        specs=specs,
        parameters=parameters,
        ages=ages,
        schedules={sex: {**columns, **recent} for sex, columns in schedules.items()},
        by_year=by_year,
        tables={key: table for key, table in tables.items() if _section_of(key) not in unused},
        catch_at_age=catch_at_age,
        catch_history=catch_history,
        biomass_unit=unit,
        notes=list(dict.fromkeys(notes)),
    )
