"""Errors in a cohort analysis: its catches, its other tables and its indices."""

from functools import partial

from tests.remedies.support import (
    AGES,
    CATCHES,
    FISH,
    INDEX,
    TWO_SEXES,
    VPA,
    ages,
    catch_by_length,
    catches,
    do,
    each_remedy,
    error,
    estimates,
    follow,
    index,
    schedule,
    section,
    tags,
    warning,
)
from tests.support import GROWTH, lognormal

error, warning = partial(error, base=VPA), partial(warning, base=VPA)
landings, M, maturity = (partial(section, f"data.catch_at_age.{name}") for name in ("landings", "M", "maturity"))
LANDINGS = "year,landings|2000,9000|2001,9000|2002,9000|2003,9000"
SIZES = "year,length,count" + "".join(f"|{year},{x},20" for year in range(2000, 2004) for x in (60, 95, 125, 150, 190))
STRATA = SIZES.replace("count", "count,stratum").replace(",20|", ",20,north|") + ",north"
BY_STRATUM = LANDINGS.replace("landings", "landings,stratum").replace("9000", "9000,north")
SLICED = VPA | {"ages.last": 4, "growth.K": 0.2} | catches(SIZES, from_sizes=True)
sliced = partial(error, base=SLICED)
TAGS = "release,released,year,returned|2001,100,2001,9|2001,100,2002,5"
TUNING = "Surveys|101|Trawl|2000 2003|1 1 0.4 0.6|1 2|1 9 8|1 8 7|1 7 7|1 8 6"
ROWS = "90 80 50 40|95 70 55 35|85 75 45 45|80 70 50 40"


def lowestoft(kind="1 2", years="2000 2003", ages="1 4", layout="1", rows=ROWS):
    return catches("|".join(["Catches", kind, years, ages, layout, rows]))


def by_year(*values):
    return "year,1,2,3,4" + "".join(f"|{year},{','.join(map(str, values))}" for year in range(2000, 2004))


CATCH = [
    error(
        "Write 0 if there was none: an empty cell is not a zero",
        catches(CATCHES.replace("95", "")),
        catches(CATCHES.replace("95", "0")),
    ),
    error(
        "cannot be negative. Write the catch, or 0 for none",
        catches(CATCHES.replace("95", "-1")),
        catches(CATCHES.replace("95", "0")),
    ),
    error("the catch for age 1 in 2001. Add it", catches(CATCHES.replace("|2001,95,70,55,35", "")), catches(CATCHES)),
    error("3+ is not the oldest age. Correct it", catches(CATCHES.replace(",3,", ",3+,")), catches(CATCHES)),
    error("4+ is a plus group. Set ages.plus_group = true", {"ages.plus_group": False}, {"ages.plus_group": True}),
    error("Set ages.last = 4", {"ages.last": 20}, {"ages.last": 4}),
    error("two years and three ages or more. Add them", catches("year,1,2,3|2000,90,80,50"), catches(CATCHES)),
    error(
        "Delete that year, or add years = [2000, 2003]",
        catches(CATCHES + "|2004,0,0,0,0"),
        catches(CATCHES),
        catches(years=[2000, 2003]),
    ),
    error("Set recent_years", catches(CATCHES.replace("85,75,45,45", "0,0,0,0")), catches(recent_years=[2003, 2003])),
    error("has no landings for 2003. Add them", landings(LANDINGS.removesuffix("|2003,9000")), landings(LANDINGS)),
    error(
        "It must be in (0, 50]", {"life_history.M": None} | M(by_year(0.3, 0.2, 0.2, 0)), M(by_year(0.3, 0.2, 0.2, 0.2))
    ),
    error("Write a fraction from 0 to 1", maturity(by_year(0, 50, 100, 100)), maturity(by_year(0, 0.5, 1, 1))),
    error(
        "maturity is empty for age 1 in 2000. Fill it in",
        maturity(by_year("", 0.5, 1, 1)),
        maturity(by_year(0, 0.5, 1, 1)),
    ),
]

SETTINGS = [
    warning(
        "Give the plus group's mean size in a table",
        {"growth.K": 0.2},
        schedule("age,weight|1,5|2,15|3,30|4,80"),
    ),
    error(
        "Remove [sexes], and give the share of females at age in a schedule column, female_fraction",
        TWO_SEXES,
        {"sexes": None} | schedule("age,female_fraction|1,0.5|2,0.5|3,0.6|4,0.7"),
    ),
    error(
        'Choose one, with model = "vpa" or model = "equilibrium"',
        ages(AGES),
        {"model": "vpa"},
        {"model": "equilibrium"},
    ),
    error(
        "Add [data.catch_at_age], or remove the key",
        {"model": "vpa"},
        catches(CATCHES) | {"ages.last": 4},
        {"model": None},
        base=FISH,
    ),
    error(
        "Remove the key, and count the fish that die after release",
        {"fishery.age_at_first_capture": 0.5, "fishery.release_mortality": 0.3},
        {"fishery.release_mortality": None},
    ),
    error('or set model = "equilibrium"', do(catch_by_length), {"model": "equilibrium", "growth.length_cv": 0.1}),
    error("data.catch_at_age needs fishery.F. Add it", {"fishery.F": None}, {"fishery.F": 0.3}),
    error(
        "none of the years 2000 to 2003. Choose among them",
        catches(recent_years=[2010, 2012]),
        catches(recent_years=[2001, 2003]),
    ),
    error(
        "Remove it; or set ages.plus_group = true, and remove oldest_F_ages, oldest_Z and plus_group_rule",
        catches(plus_F_ratio=1, oldest_F_ages=2),
        catches(plus_F_ratio=None),
        {"ages.plus_group": True} | catches(oldest_F_ages=None),
    ),
    error(
        "Remove oldest_F_ages and oldest_Z",
        catches(plus_group_rule="cohorts", oldest_F_ages=2),
        catches(oldest_F_ages=None),
    ),
    error(
        "is outside the stock's ages. Choose one of them",
        catches(fully_recruited_age=9),
        catches(fully_recruited_age=3),
    ),
    error("Give rising ages among the stock's", catches(age_groups=[[3, 9]]), catches(age_groups=[[3, 4]])),
    error("Change fishery.F or the selectivity", {"fishery.F": 0}, {"fishery.F": 0.3}),
    error(
        "needs a terminal F above 0 at every age",
        {"fishery.selectivity": {"shape": "knife_edge", "a50": 3}},
        {"fishery.selectivity.a50": 1},
    ),
    error(
        "Give years of the catches, other than the last",
        catches(oldest_Z={"2003": 0.5}),
        catches(oldest_Z={"2002": 0.5}),
    ),
    error(
        "Bound M, or remove it",
        catches(oldest_Z={"2001": 0.3}) | {"life_history.M": lognormal(0.2, 0.4)},
        {"life_history.M.upper": 0.28},
        catches(oldest_Z=None),
    ),
]

FROM_SIZES = [
    error(
        "Add from_sizes = true to age them by the growth curve",
        catches(SIZES),
        catches(from_sizes=True),
        base=VPA | {"ages.last": 4, "growth.K": 0.2},
    ),
    sliced("follows the growth curve alone", {"growth.L0": 10, "growth.reference_ages": [1, 9]}, {"growth.L0": None}),
    sliced("ageing fish by size needs growth.t0. Add it", {"growth.t0": None}, {"growth.t0": -1}),
    sliced(
        "ageing fish by size needs growth.Linf and growth.K and growth.t0",
        {"growth": None},
        GROWTH,
    ),
    sliced("need a plus group. Set ages.plus_group = true", {"ages.plus_group": False}, {"ages.plus_group": True}),
    sliced(
        "add it, or set years",
        catches(SIZES + "|1998,95,9"),
        catches(SIZES + "|1998,95,9|1999,95,9"),
        catches(years=[2000, 2003]),
    ),
    sliced("Add it, or sum the landings", landings(BY_STRATUM), catches(STRATA), landings(LANDINGS)),
    sliced("Add their landings", landings(LANDINGS.removesuffix("|2003,9000")), landings(LANDINGS)),
    sliced(
        "Give them the sample of a similar stratum",
        catches(STRATA) | landings(BY_STRATUM + "|2003,500,south"),
        catches(STRATA + "|2003,125,20,south"),
    ),
    sliced(
        'Give landings.csv its unit, as weight_unit = "t"',
        landings(LANDINGS.replace("9000", "9")),
        landings(weight_unit="t"),
    ),
]

LOWESTOFT = [
    error("expected the first and last age", lowestoft(ages="4 1"), lowestoft()),
    error("Add the rest", lowestoft(rows=ROWS[:23]), lowestoft()),
    error(
        "Correct the row, or the range of ages",
        lowestoft(ages="1 5"),
        lowestoft(ages="1 5", rows=ROWS.replace("|", " 9|") + " 9"),
        lowestoft(),
    ),
    error("It must be 1, 2, 3 or 5", lowestoft(layout="4"), lowestoft()),
    error("change the line's second number to 2", lowestoft(kind="1 3"), lowestoft()),
    error("Correct the years", lowestoft(years="2000 2002"), lowestoft()),
    error(
        "for where to go by. Did you mean survey?",
        index(TUNING, where={"surveys": "Trawl"}),
        index(where={"survey": "Trawl"}),
    ),
    error("its start and end as fractions of the year", index(TUNING.replace("0.4 0.6", "5 7")), index(TUNING)),
    warning("Raise that age, if they were caught", lowestoft(ages="1 3"), lowestoft()),
]

SURVEYS = "year,value,survey|2000,1.2,trawl|2001,1.1,trawl|2000,5,larvae|2001,4,larvae"
AT_AGE = "year,1,2|2000,9,8|2001,8,7|2002,7,7"
OWN = {"a50": 2, "width": 1}
INDICES = [
    error("Add [data.catch_at_age]", {"data": None} | index(INDEX), catches(CATCHES)),
    error("the row names no series. Fill it in", index(SURVEYS + "|2002,3,"), index(SURVEYS + "|2002,3,larvae")),
    error('has no survey "trawls". Did you mean trawl?', index(SURVEYS, survey="trawls"), index(survey="trawl")),
    error(
        'name the column that tells series apart, as columns = { survey = "its header" }',
        index(SURVEYS.replace("survey", "source")),
        index(columns={"survey": "source"}),
        index(where={"source": "trawl"}),
    ),
    error(
        "has both a fleet and a selectivity of its own. Remove one",
        index(INDEX, fleet="all", selectivity=OWN),
        index(fleet=None),
        index(selectivity=None),
    ),
    error("is not in [fishery.fleets]. Choose from: all", index(INDEX, fleet="purse"), index(fleet="all")),
    error(
        "measures biomass, which needs weights at age. Add that",
        index(INDEX, measures="biomass") | {"growth": None},
        GROWTH,
        schedule("age,weight|1,5|2,15|3,30|4,50"),
    ),
    error("Set its ages key", index(AT_AGE) | catches(by_year(0, 80, 50, 40)), index(ages=[2, 4])),
    error(
        'Add measures = "biomass", or "numbers" if it counts fish',
        index(INDEX.replace("value", "cpue (kg)")),
        index(measures="biomass"),
        index(measures="numbers"),
    ),
    error(
        'Write 0.25 for 25%, or head the column "cv (%)"',
        index("year,value,cv|2000,1.2,25|2001,1,25"),
        index("year,value,cv|2000,1.2,0.25|2001,1,0.25"),
        index("year,value,cv (%)|2000,1.2,25|2001,1,25"),
    ),
    error(
        "or check se_scale", index("year,value,se|2000,120,25|2001,100,25", se_scale="log"), index(se_scale="natural")
    ),
    error(
        "has nothing within the model's years, 2000 to 2003. Correct its years, or remove its section",
        index("year,value|1990,1.2|1991,1"),
        index(INDEX),
        {"data.indices": None},
    ),
    warning("Choose the index's years with years", index(INDEX + "|2004,1"), index(years=[2000, 2003])),
    warning(
        'Add se_scale = "log" if they are of the logarithm, or se_scale = "natural"',
        index("year,value,se|2000,1.2,0.2|2001,1,0.2"),
        index(se_scale="log"),
        index(se_scale="natural"),
    ),
    warning("Choose the index's ages with ages", index(AT_AGE.replace("year,1,2", "year,0,1")), index(ages=[1, 1])),
    warning(
        "pool ages, or choose others with ages",
        index("year,1,2|2000,0,8|2001,0,7|2002,1,7"),
        index("year,value|2000,8|2001,7|2002,8"),
        index(ages=[2, 2]),
    ),
]

ELSEWHEN = "Choose years with years; or if they should stand for the last year, add terminal = true"
OTHER_YEARS = [
    error(
        "Correct its years, or remove its section; or if they should stand for the last year",
        estimates("year,Z,se|1990,0.5,0.1"),
        estimates("year,Z,se|2001,0.5,0.1"),
        estimates(terminal=True),
    ),
    warning(
        ELSEWHEN,
        estimates("year,Z,se|1990,0.5,0.1|2001,0.5,0.1"),
        estimates(years=[2000, 2003]),
        estimates(terminal=True),
    ),
    warning(
        ELSEWHEN, tags(TAGS + "|2001,100,2004,1", reporting_rate=0.8), tags(years=[2000, 2003]), tags(terminal=True)
    ),
    warning(
        "Choose releases with where",
        tags(TAGS + "|1999,100,1999,9|1999,100,2000,4", reporting_rate=0.8),
        tags(where={"release": 2001}),
    ),
    warning(
        "Add a column named release, with the year; or if that is meant, add terminal = true",
        tags("released,year,returned|100,1,9|100,2,5", reporting_rate=0.8),
        tags("release,released,year,returned|2001,100,1,9|2001,100,2,5"),
        tags(terminal=True),
    ),
]

CASES = CATCH + SETTINGS + FROM_SIZES + LOWESTOFT + INDICES + OTHER_YEARS


@each_remedy(CASES)
def test_the_remedy_gives_a_result(case, remedy):
    assert follow(case, remedy) is not None
