"""Errors in a projection's settings, and in what is asked of it."""

from functools import partial

import bayes_billfish as bb
from tests.remedies.support import FISH, STOCK, VPA, command, do, each_remedy, error, fit, follow, section, with_limit

CATCH = section("data.catch", "year,catch|2000,10|2001,50|2002,90|2003,70")
COHORTS = FISH | {"model": "age_structured", "biomass_unit": "t"} | CATCH
EYE_FORK = {"growth.length_type": "eye_fork"}
SIZE_LIMIT = {"F": 0.2, "minimum_length": 125}
error = partial(error, base=COHORTS)


def option(**keys):
    return {"projection.options": [keys]} | do(projected)


def projected(**settings):
    return bb.project(fit(), **settings)


def pooled(changes, **settings):
    return bb.project([fit(), fit(bb.load_stock(STOCK).replace(changes))], **settings)


def by_command(catches):
    return command("project", fit().save("posterior.nc"), "--catches", catches, "--years", 1)


def highest(**settings):
    return bb.highest_catch(fit(), **settings)


CASES = [
    error("Write a rate from 0 to 4", option(F="half FMSY"), option(F="0.5 FMSY"), option(F=0.2), option(F="F35%")),
    error('Write an age in years, or "protection_age"', option(F=0.2, minimum_age="old"), option(F=0.2, minimum_age=3)),
    error("Write a correlation between", do(projected, autocorrelation=1), do(projected, autocorrelation="fit")),
    error(
        "Write a catch of 0 or more", do(projected, interim_catch=-1), do(projected, interim_catch=1, first_year=2006)
    ),
    error("but the catches end in 2003", {"projection.first_year": 2003}, {"projection.first_year": 2004}),
    error(
        "of which there are 2. Give one catch",
        do(projected, first_year=2006, interim_catch=[1, 2, 3]),
        do(projected, first_year=2007, interim_catch=[1, 2, 3]),
    ),
    error("option 1 needs a catch or an F", option(catch=1, F=0.2), option(catch=1)),
    error("needs a threshold", option(F=0.2, limit=0.4), option(F=0.2, limit=0.4, threshold=1)),
    error("has release_mortality, but no", option(F=0.2, release_mortality=0.2), option(F=0.2)),
    error("has both minimum_length", option(F=0.2, minimum_age=2, minimum_length=90), option(F=0.2, minimum_length=90)),
    error("must be below Linf", option(F=0.2, minimum_length=1250), option(F=0.2, minimum_length=125)),
    error("minimum_age past ages.last", option(F=0.2, minimum_age=21), {"ages.last": 25}),
    error("needs ages", option(F="F0.1") | {"model": "production"}, option(F="current")),
    error("needs recruitment.steepness", option(F="FMSY"), {"recruitment.steepness": 0.8}, option(F="F30%"), base=VPA),
    error(
        "needs max_age and [fecundity]",
        option(F=0.2, minimum_age="protection_age"),
        {"life_history.max_age": 15, "fecundity.slope": 1e4},
    ),
    error("has no size to project", do(projected), COHORTS, base=FISH),
    error(
        "needs weights and maturity",
        do(projected) | {"life_history.age_at_maturity": None},
        {"life_history.age_at_maturity": 2},
        base=VPA,
    ),
    error('two options called "5 t"', do(projected, catches=[5, 5]), do(projected, catches=[5])),
    error("Give each one weight above 0", do(pooled, {}, weights=[1]), do(pooled, {}, weights=[1, 2])),
    error("must end in one year", do(pooled, {"data.catch.years": [2000, 2002]}), do(pooled, {"life_history.M": 0.3})),
    error(
        "differ in projection.years: one has 2, and another 3. Give years yourself",
        {"projection.years": 2} | do(pooled, {"projection.years": 3}),
        do(pooled, {"projection.years": 3}, years=2),
    ),
    error(
        "Use minimum_age, or project each alone",
        {"growth.length_type": "lower_jaw_fork"} | do(pooled, EYE_FORK, options=[SIZE_LIMIT]),
        do(pooled, EYE_FORK, options=[{"F": 0.2, "minimum_age": 3}]),
        do(projected, options=[SIZE_LIMIT]),
    ),
    error(
        "Ask for fewer of either",
        do(with_limit, "MAX_DRAW_BYTES", 1e6, partial(projected, years=400)),
        do(with_limit, "MAX_DRAW_BYTES", 1e6, partial(projected, years=4)),
    ),
    error("before the catch begins in 2004", do(highest, year=2003), do(highest, year=2005)),
    error('Choose "green", "B" or "F"', do(highest, goal="red"), do(highest, goal="B")),
    error(
        "Give it what bb.project(fit) returns",
        do(lambda: bb.advice.kobe_matrix(projected()[["landings"]])),
        do(lambda: bb.advice.kobe_matrix(projected())),
    ),
    error("with no commas in a number", do(by_command, "10,000"), do(by_command, "10000")),
    error(
        "The projection has no ssb",
        do(lambda: bb.report.plot_projection(projected(), "ssb")),
        do(lambda: bb.report.plot_projection(projected(), "SSB")),
    ),
]


@each_remedy(CASES)
def test_the_remedy_works(case, remedy):
    follow(case, remedy)
