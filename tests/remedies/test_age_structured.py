"""Errors in an age-structured model: its fleets, its start and its yearly samples."""

from functools import partial

from tests.remedies.support import AGES, FISH, TWO_FLEETS, VPA, ages, each_remedy, error, follow, section

catch = partial(section, "data.catch")
CATCH = "year,catch|2000,10|2001,50|2002,90|2003,70"
FLEETS = "year,longline,harpoon|2000,5,5|2001,40,10|2002,70,20|2003,60,10"
YEARLY = "year,age,count|2001,1,30|2001,2,50|2001,3,40|2002,1,20|2002,2,50|2002,3,30"
SIZED = "year,age,count,sample_size|2001,1,30,50|2001,2,50,50|2001,3,40,{}"
COHORTS = {"model": "age_structured", "biomass_unit": "t"} | catch(CATCH)
TABLE = {"shape": "table", "at": [1, 2, 3], "values": [0.2, 0.6, 1]}
error = partial(error, base=FISH | COHORTS)

CASES = [
    error("needs three ages or more", {"ages.first": 4, "ages.last": 5}, {"ages.last": 20}),
    error(
        "not for the years of data.catch",
        section(
            "data.catch_at_age.M",
            "year,1,2,3,4+|" + "|".join(f"{y},0.3,0.2,0.2,0.{y - 1998}" for y in range(2000, 2004)),
        )
        | catch(f"{CATCH}|2004,60")
        | {"life_history.M": None},
        catch(CATCH),
        base=VPA | COHORTS,
    ),
    error("does not say which of longline, harpoon took its catch", TWO_FLEETS, catch(FLEETS), catch(fleet="longline")),
    error(
        'the catch of "gillnet", which is not in [fishery.fleets]',
        TWO_FLEETS | catch(FLEETS.replace("harpoon", "gillnet")),
        catch(FLEETS),
        {"fishery.fleets.gillnet.selectivity": {"a50": 1, "width": 1}},
    ),
    error(
        "equilibrium_catch needs a fishery.initial_F above 0",
        catch(equilibrium_catch=10),
        {"fishery.initial_F": {"dist": "lognormal", "median": 0.02, "log_sd": 1}},
        catch(equilibrium_catch=None),
    ),
    error(
        "fishery.fleets.longline.share is missing",
        TWO_FLEETS | {"fishery.fleets.longline": {"selectivity": {"a50": 1, "width": 1}}, "model": "equilibrium"},
        {"fishery.fleets.longline.share": 0.2},
        {"model": "age_structured"} | catch(FLEETS),
    ),
    error(
        "fishery.fleets.harpoon.selectivity is missing",
        catch(FLEETS) | TWO_FLEETS | {"fishery.fleets.harpoon": {"share": 0.5}},
        {"fishery.fleets.harpoon.same_as": "longline"},
        {"fishery.fleets.harpoon": {"selectivity": TABLE}},
    ),
    error("has no years, which this model needs", ages(AGES), ages(YEARLY)),
    error("the sample size differs within one year and fleet", ages(SIZED.format(40)), ages(SIZED.format(50))),
    error(
        "has both sample_size and yearly_sample_size",
        ages(YEARLY, sample_size=100, yearly_sample_size=50),
        ages(sample_size=None),
    ),
    error(
        "at must rise, and have one of values for each",
        {"fishery.selectivity": TABLE | {"at": [1, 3, 2]}},
        {"fishery.selectivity": TABLE},
    ),
    error(
        'recruitment.basis = "eggs" needs maturity and [fecundity]',
        {"recruitment.basis": "eggs"},
        {"fecundity.slope": 1e4},
        {"recruitment.basis": None},
    ),
]


@each_remedy(CASES)
def test_the_remedy_works(case, remedy):
    follow(case, remedy)
