"""Errors in seasons, blocks of selectivity, weights, and the ages of F."""

from functools import partial

from tests.remedies.support import FISH, INDEX, ages, each_remedy, error, follow, index, section, warning

catch = partial(section, "data.catch")
ROWS = [f"{year},{quarter},10" for year in range(2000, 2004) for quarter in (1, 2, 3, 4)]
QUARTERS = "|".join(["year,quarter,catch", *ROWS])
TWO_FLEETS = "|".join(["fleet,year,quarter,catch", *(f"{x},{row}" for x in ("longline", "net") for row in ROWS)])
CURVE, LONGLINE = {"a50": 2, "width": 2}, "fishery.fleets.longline"
BASE = FISH | {"model": "age_structured", "biomass_unit": "t", "fishery": {"initial_F": 0}, "seasons.count": 4}
BASE |= {f"{LONGLINE}.selectivity": CURVE} | catch(QUARTERS, fleet="longline")
error, warning = partial(error, base=BASE), partial(warning, base=BASE)

CASES = [
    error(
        "must begin a season. Choose among 1, 4, 7, 10",
        {"seasons.recruitment_month": 6},
        {"seasons.recruitment_month": 7},
    ),
    error(
        "before they are spawned in month 6",
        {"seasons.spawning_month": 6},
        {"seasons.recruitment_month": 7},
        {"ages.first": 1},
    ),
    error(
        "goes by whole years, and cannot be used with [seasons]",
        {"reference_points.spawning_F_fraction": 0.5},
        {"reference_points": None},
        {"seasons": None},
    ),
    error(
        "does not lie in one of the 12 seasons",
        {"seasons.count": 12},
        catch("year,month,catch|2000,1,10|2001,5,10|2002,9,10", blanks="zero"),
        {"seasons.count": 4},
    ),
    warning(
        "Of the 4 seasons, it has no row for 3 to 4",
        catch(QUARTERS.replace("quarter", "month")),
        catch(QUARTERS.replace("quarter", "Seas")),
    ),
    warning(
        "Season 3 has no row in 2002 for net",
        {"fishery.fleets.net.same_as": "longline"} | catch(TWO_FLEETS.replace("|net,2002,3,10", ""), fleet=None),
        catch(TWO_FLEETS.replace("net,2002,3,10", "net,2002,3,0")),
    ),
    error(
        'same_as names "longlin", which is no fleet. Did you mean longline?',
        {"fishery.fleets.survey.same_as": "longlin"},
        {"fishery.fleets.survey.same_as": "longline"},
    ),
    error(
        "goes round in a loop: survey, net, survey",
        {"fishery.fleets.survey.same_as": "net", "fishery.fleets.net.same_as": "survey"},
        {"fishery.fleets.net.same_as": None, "fishery.fleets.net.selectivity": CURVE},
    ),
    error(
        "has same_as, and also a selectivity or priors_of",
        {"fishery.fleets.survey": {"same_as": "longline", "priors_of": "longline"}},
        {"fishery.fleets.survey.same_as": None},
        {"fishery.fleets.survey.priors_of": None},
    ),
    error("toml: seasons.count is 5", {"seasons.count": 5, "sexes.male.life_history.M": 0.3}, {"seasons.count": 4}),
    error(
        "data.indices.survey.likelihood_weight is -1",
        index(INDEX, timing=0.3, likelihood_weight=-1),
        index(likelihood_weight=1),
    ),
    warning(
        "Season 2 has no row in 2001",
        catch(QUARTERS.replace("|2001,2,10", "")),
        catch(QUARTERS.replace("2001,2,10", "2001,2,0")),
    ),
    warning("nothing says when this index is", index(INDEX), index(timing=0.3)),
    error(
        "lies outside the years of the catch", {f"{LONGLINE}.blocks": ["1990-1995"]}, {f"{LONGLINE}.blocks": ["2002-"]}
    ),
    error(
        "must list spans of years in quotation marks",
        {f"{LONGLINE}.blocks": [2001, 2002]},
        {f"{LONGLINE}.blocks": ["2001-2002"]},
    ),
    error(
        "must be spans of years that do not overlap",
        {f"{LONGLINE}.blocks": ["2000-2002", "2002-"]},
        {f"{LONGLINE}.blocks": ["2000-2001", "2002-"]},
    ),
    error(
        "has both same_as and blocks",
        {"fishery.fleets.survey": {"same_as": "longline", "blocks": ["2002-"]}},
        {"fishery.fleets.survey.blocks": None},
    ),
    error(
        "Did you mean longline?",
        {"fishery.fleets.survey.priors_of": "longlin"},
        {"fishery.fleets.survey.priors_of": "longline"},
    ),
    error(
        "F_ages must be a first and a last age",
        {"reference_points.F_ages": [3, 25]},
        {"reference_points.F_ages": [3, 12]},
    ),
    error(
        'likelihood_weight names "long line"',
        ages("year,age,count|2001,1,30|2001,2,50|2001,3,40", fleet="longline", likelihood_weight={"long line": 0.5}),
        ages(likelihood_weight={"longline": 0.5}),
        ages(likelihood_weight=0.5),
    ),
]


@each_remedy(CASES)
def test_the_remedy_works(case, remedy):
    follow(case, remedy)
