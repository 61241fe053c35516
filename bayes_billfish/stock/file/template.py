"""A new stock file for one model, with empty tables: from an entry of the library, or for a new species."""

from ...errors import InputError, suggest
from ..bundled import bundled
from ..library.entries import entry
from ..models import MODELS
from ..models.record import Model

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


def _new_species(model: Model) -> str:
    """A stock file for a species with no entry. Only a model that needs data has sections for them."""
    if not model.follows_years:
        return _NEW_SPECIES.format(model="") + "\n".join(_NO_DATA) + "\n"
    opening = f'model = "{model.name}"\nbiomass_unit = "t"   # of the catch, and of the results\n'
    sections = model.template
    if model.follows_catches:
        sections = (*_STEEPNESS, *sections)
    return _NEW_SPECIES.format(model=opening) + "\n".join(sections) + "\n"


def _librarys_values(priors: str) -> list[str]:
    """The lines of a library's entry, from its life history on, as comments."""
    text = bundled("priors")[priors].read_text("utf-8")
    return [f"# {line}".rstrip() for line in text[text.index("[life_history]") :].splitlines()]


def _from_library(priors: str, model: Model) -> str:
    """A stock file that starts from an entry of the library."""
    _, about = entry(priors)
    priors = priors.replace("_", "-").replace(" ", "-")
    lines = [
        "# Any parameter is a number (fixed) or a prior. `bayes-billfish check` prints every prior in force.",
        "format = 1",
        f'name = "{about["species"]}, {about["ocean"]}"',
        f'model = "{model.name}"',
        'biomass_unit = "t"   # of the catch, and of the results',
        f'priors = "{priors}"',
        "",
        *model.template,
        "",
        f"# These are the library's values. {about['remark']}",
        "# To change one, remove the # from its line and from its section's.",
        *_librarys_values(priors),
    ]
    return "\n".join(lines) + "\n"


def template(priors: str, model: str) -> dict[str, str]:
    """Each file's text, by its name. `priors` is an entry of the library, or `NO_ENTRY`."""
    if model not in MODELS:
        raise InputError(f'There is no model "{model}". {suggest(model, MODELS)}')
    text = _new_species(MODELS[model]) if priors == NO_ENTRY else _from_library(priors, MODELS[model])
    tables = {name: f"{header}\n" for name, header in _HEADERS.items() if f'\nfile = "{name}"' in text}
    return {"stock.toml": text} | tables
