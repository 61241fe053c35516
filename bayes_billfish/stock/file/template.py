"""A new stock file for one model, with empty tables: from an entry of the library, or for a new species."""

from typing import get_args

from ...errors import InputError, suggest
from ..bundled import bundled
from ..keys.data_kinds import ModelName
from ..library.entries import entry

_INDEX = (
    "",
    "[data.indices.cpue]   # delete this section if you have no index",
    'file = "cpue.csv"   # or give each series a column',
)
_CATCH = (
    "[data.catch]",
    'file = "catch.csv"   # every year; or give each fleet a column',
)
_PROJECTION = ("", "# [projection]   # puts the Kobe strategy matrices in the report", "# catches = [1000, 2000]")
_SECTIONS = {
    "equilibrium": (
        "[data.age_composition]   # delete this section to see what the priors alone imply",
        'file = "ages.csv"',
        "# sample_size = 500   # the fish that were really aged, if the counts are raised",
    ),
    "vpa": (
        "[fishery]",
        'F = { dist = "lognormal", median = 0.2, log_sd = 1 }   # in the last year',
        "",
        "[data.catch_at_age]",
        'file = "catch_at_age.csv"   # numbers of fish, of both sexes and all fleets',
        *_INDEX,
        *_PROJECTION,
    ),
    "production": (
        "[production]",
        'r = "life_history"   # or a prior',
        'BMSY_K = "life_history"   # or "schaefer", "fox", a number or a prior',
        '# initial_depletion = { dist = "lognormal", median = 0.9, log_sd = 0.25 }',
        "",
        *_CATCH,
        *_INDEX,
        *_PROJECTION,
    ),
    "age_structured": (
        "[fishery]",
        "# initial_F = 0   # give it a prior if the stock was fished before the first catch",
        "",
        *_CATCH,
        *_INDEX,
        "",
        "[data.age_composition]   # delete this section if you have no ages",
        'file = "ages.csv"',
        "# yearly_sample_size = 200   # the fish that were really aged each year, if the counts are raised",
        *_PROJECTION,
    ),
}
_HEADERS = {
    "catch.csv": "year,catch",
    "cpue.csv": "year,cpue,cv",
    "ages.csv": "year,age,count",
    "catch_at_age.csv": "year,age,count",
}


NO_ENTRY = "none"
_NEW_SPECIES = """\
# A new species. Put a number in place of each "?". A plain number in place of a prior fixes that value.
# `bayes-billfish check` then prints every prior in force, and `bayes-billfish run` shows what they imply.
format = 1
name = "My species"
{model}
[life_history]
# 1. Natural mortality of adults, per year. A log_sd of 0.3 puts 90% within 0.6 to 1.6 times the median.
M = {{ dist = "lognormal", median = "?", log_sd = 0.3 }}
# 2. The mean age at which females first spawn, in years: the least, likeliest and most that it could be.
#    If yours is the age at 50% maturity, add that ogive's maturity_slope.
age_at_maturity = {{ dist = "triangular", lower = "?", mode = "?", upper = "?" }}
# 3. Longevity: the last age at which they spawn.
max_age = {{ dist = "uniform", lower = "?", upper = "?" }}

[growth]   # von Bertalanffy's, in cm; a fish weighs weight_a * length ^ weight_b, in kg
Linf = "?"
K = "?"
t0 = "?"
weight_a = "?"
weight_b = "?"
length_cv = 0.1   # the spread of length at one age, which a size limit needs; 0.1 is our assumption

[fecundity]   # yearly eggs = slope * pivot * (weight / pivot) ^ exponent
slope = "?"   # eggs for each kg of a female that weighs the pivot; it scales reproductive value, and not r
pivot = "?"   # a typical female's weight, in kg
# 4. How eggs scale with weight. At 1 they are in proportion to it. This prior is our assumption.
exponent = {{ dist = "normal", mean = 1.1, sd = 0.15 }}

[fishery.selectivity]
# 5. The age at which half the fish are open to the gear, and the years from there to 95%.
a50 = {{ dist = "lognormal", median = "?", log_sd = 0.3 }}
width = {{ dist = "lognormal", median = "?", log_sd = 0.3 }}

"""
_NO_DATA = (
    "# A sample of ages from the catch, with the columns age and count, would give today's F.",
    "# [data.age_composition]",
    '# file = "ages.csv"',
)
_STEEPNESS = ("[recruitment]", 'steepness = { dist = "beta", mean = "?", sd = 0.1, lower = 0.2 }', "")


def _new_species(model: str) -> str:
    """A stock file for a species with no entry. Only a model that needs data has sections for them."""
    if model == "equilibrium":
        return _NEW_SPECIES.format(model="") + "\n".join(_NO_DATA) + "\n"
    opening = f'model = "{model}"\nbiomass_unit = "t"   # of the catch, and of the results\n'
    sections: tuple[str, ...] = _SECTIONS[model]
    if model != "vpa":
        sections = (*_STEEPNESS, *sections)
    return _NEW_SPECIES.format(model=opening) + "\n".join(sections) + "\n"


def _librarys_values(priors: str) -> list[str]:
    """The lines of a library's entry, from its life history on, as comments."""
    text = bundled("priors")[priors].read_text("utf-8")
    return [f"# {line}".rstrip() for line in text[text.index("[life_history]") :].splitlines()]


def _from_library(priors: str, model: str) -> str:
    """A stock file that starts from an entry of the library."""
    _, about = entry(priors)
    priors = priors.replace("_", "-").replace(" ", "-")
    lines = [
        "# Any parameter is a number (fixed) or a prior. `bayes-billfish check` prints every prior in force.",
        "format = 1",
        f'name = "{about["species"]}, {about["ocean"]}"',
        f'model = "{model}"',
        'biomass_unit = "t"   # of the catch, and of the results',
        f'priors = "{priors}"',
        "",
        *_SECTIONS[model],
        "",
        f"# These are the library's values. {about['remark']}",
        "# To change one, remove the # from its line and from its section's.",
        *_librarys_values(priors),
    ]
    return "\n".join(lines) + "\n"


def template(priors: str, model: str) -> dict[str, str]:
    """Each file's text, by its name. `priors` is an entry of the library, or `NO_ENTRY`."""
    models = get_args(ModelName)
    if model not in models:
        raise InputError(f'There is no model "{model}". {suggest(model, models)}')
    text = _new_species(model) if priors == NO_ENTRY else _from_library(priors, model)
    tables = {name: f"{header}\n" for name, header in _HEADERS.items() if f'\nfile = "{name}"' in text}
    return {"stock.toml": text} | tables
