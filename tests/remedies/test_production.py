"""Errors in a production model: its catch, its indices and its keys."""

from functools import partial

import bayes_billfish as bb
from tests.remedies.support import (
    FISH,
    INDEX,
    STOCK,
    VPA,
    do,
    each_remedy,
    error,
    fit,
    follow,
    index,
    section,
    warning,
)
from tests.support import lognormal

catch = partial(section, "data.catch")
CATCH = "year,catch|2000,10|2001,50|2002,90|2003,70"
FLEETS = "year,LL,GN|2000,5,5|2001,40,10|2002,70,20|2003,60,10"
LONG = "year,fleet,catch|2000,LL,10|2001,LL,40|2001,GN,10|2002,LL,90|2003,LL,60|2003,GN,10"
WITH_CV = "year,catch,cv|2000,10,0.25|2001,50,0.25|2002,90,0.25|2003,70,0.25"
DEPLETION = lognormal(0.4, 0.2)
PRODUCTION = {"model": "production", "biomass_unit": "t"} | catch(CATCH)
INDEXED = PRODUCTION | index(INDEX)
TWO = "year,A,B|2000,1.2,3|2001,1.1,2|2002,0.9,3|2003,1,2"
CVS = "year,A,B|2000,0.1,0.2|2001,0.1,0.2|2002,0.1,0.2|2003,0.1,0.2"
BY_AGE = "year,1,2|2000,5,4|2001,6,4|2002,5,3|2003,4,3"
FROM_FISH = FISH | PRODUCTION | {"production.r": "life_history", "ages.last": 40}
error, warning = partial(error, base=PRODUCTION), partial(warning, base=PRODUCTION)
cvs = partial(section, "data.indices.survey.cv_file")


def compared_with_tonnes():
    fits = [fit(), fit(bb.load_stock(STOCK).replace({"data.catch": {"in_numbers": False, "mean_weight": None}}))]
    return bb.report.plot_comparison(bb.compare(fits).table, "MSY")


def mohns_rho():
    return bb.checks.retrospective_bias(fit(draws=50))


CASES = [
    error('Add model = "production" at the top', {"model": None}, {"model": "production"}),
    error("needs the catch of every year. Add [data.catch]", {"data.catch": None}, catch(CATCH)),
    error(
        "has no catch for 2001. The model needs every year's",
        catch("year,catch|2000,5|2002,10|2003,90|2004,70"),
        catch(CATCH),
        catch(years=[2002, 2004]),
    ),
    error("needs catches for 3 years or more", catch("year,catch|2000,1|2001,9"), catch(CATCH)),
    error(
        "GN in 2000 is empty, which is not a zero",
        catch(FLEETS.replace("5,5", "5,")),
        catch(FLEETS),
        catch(blanks="zero"),
    ),
    error(
        "PS in 2000 is empty, which is not a zero",
        catch("year,LL,PS,GN,notes|2000,5,,5,|2001,40,,10,|2002,70,,20,|2003,60,,10,"),
        catch(blanks="zero"),
    ),
    warning("GN has no row for 2002", catch(LONG), catch(f"{LONG}|2002,GN,0"), catch(blanks="zero")),
    error(
        '"Total" is 99 in 2001, but the other catches sum to 50',
        catch("year,LL,GN,Total|2000,5,5,10|2001,40,10,99|2002,70,20,90"),
        catch(FLEETS),
        catch(where={"fleet": "Total"}),
    ),
    error(
        "but in_numbers says otherwise",
        catch(CATCH.replace("catch", "catch (t)"), in_numbers=True),
        catch(in_numbers=None),
    ),
    error("Add dressed_fraction", catch(CATCH.replace("catch", "catch (dressed)")), catch(dressed_fraction=0.75)),
    error('has no fleet "GM"', catch(FLEETS, in_numbers=["GM"], mean_weight=50), catch(in_numbers=["GN"])),
    error("is read as weights", catch(mean_weight=50), catch(mean_weight=None), catch(in_numbers=True)),
    error("Add mean_weight to [data.catch]", catch(FLEETS, in_numbers=["GN"]), catch(mean_weight={"GN": 45})),
    warning("Its title says kg", catch(f"Table 1. Catch (kg)|{CATCH}"), catch(weight_unit="kg")),
    warning("Its title says fish", catch(f"Number of fish caught|{CATCH}"), catch(in_numbers=True)),
    error(
        "Give each fleet one unit",
        catch("year,catch,unit|2000,10,t|2001,50000,kg|2002,90,t"),
        catch("year,catch,unit|2000,10,t|2001,50,t|2002,90,t"),
    ),
    error(
        "scaled by its header already",
        catch(CATCH.replace("catch", "catch (1000 fish)"), fish_per_unit=1000),
        catch(fish_per_unit=None),
    ),
    error(
        '"Quota" does not look like a fleet',
        catch(FLEETS.replace("GN", "Quota")),
        catch(where={"fleet": ["LL"]}),
        catch(confirmed=True),
    ),
    warning(
        "seems to repeat other fleets",
        catch("year,A,B,LL|" + "|".join(f"200{i},{i},{2 * i},{3 * i}" for i in range(7))),
        catch(FLEETS),
    ),
    warning("looks like the errors of a series", index("series,2000,2001|A,1,2|A CV,0.2,0.2"), index(INDEX)),
    warning(
        "its q multiplies a biomass in t", index(INDEX.replace("value", "survey (kg)"), q=1), {"biomass_unit": "kg"}
    ),
    warning(
        "rows of more than one area",
        index("year,area,cpue|2000,N,1|2001,N,2|2002,S,6|2003,S,7"),
        index(where={"area": "N"}),
        index(columns={"survey": "area"}),
    ),
    warning("Its title says lb", catch(f"Landings in lb|{CATCH}"), catch(CATCH.replace("catch", "catch (lb)"))),
    warning(
        "by default the stock starts nearly unfished",
        catch(CATCH.replace(",10", ",80")),
        {"production.initial_depletion": lognormal(0.6, 0.3)},
    ),
    error(
        "could have supplied the catches", {"production.K": lognormal(1, 0.3)}, {"production.K": lognormal(1000, 0.3)}
    ),
    error("or one of: schaefer, fox, life_history", {"production.BMSY_K": "Fox"}, {"production.BMSY_K": "fox"}),
    error(
        "is not a year of the catches", {"production.process_error_from": 1989}, {"production.process_error_from": 2001}
    ),
    error(
        "Give a year from 2001 to 2003; the first year's is initial_depletion",
        {"production.depletion_in": {"2000": DEPLETION}},
        {"production.depletion_in": {"2001": DEPLETION}},
        {"production.depletion_in": {"2003": DEPLETION}},
        {"production.depletion_in": None, "production.initial_depletion": DEPLETION},
    ),
    error(
        'Write it as { dist = "lognormal", median = 0.4, log_sd = 0.2 }',
        {"production.depletion_in.2003": 0.4},
        {"production.depletion_in.2003": DEPLETION},
    ),
    error(
        'cv is 25, above the limit of 2. Write 0.25 for 25%, or head the column "cv (%)"',
        catch(WITH_CV.replace("0.25", "25"), cv="cv"),
        catch(WITH_CV),
        catch(WITH_CV.replace("0.25", "25").replace("cv", "cv (%)")),
    ),
    error(
        "2001 has no CV. Fill it in, with 0 if it is exact",
        catch(WITH_CV.replace("50,0.25", "50,"), cv="cv"),
        catch(WITH_CV),
        catch(WITH_CV.replace("50,0.25", "50,0")),
    ),
    error("must rise", {"production.depletion_limits": [1.3, 0.02]}, {"production.depletion_limits": [0.02, 1.3]}),
    error(
        "spans too many powers of ten. Narrow it, or give it bounds",
        {
            "production.process_sd": {"dist": "inverse_gamma_variance", "shape": 0.5, "scale": 0.01},
            "production.process_sd.shape": 0.3,
        },
        {"production.process_sd.upper": 0.2},
    ),
    error('"life_history" needs life_history.M', {"production.r": "life_history"}, {"priors": "swordfish"}),
    error(
        "the yield curve has no usable peak",
        {"fishery.selectivity.a50": 12, "recruitment.steepness": 0.99},
        {"fishery.selectivity.a50": 2},
        {"production.r": 0.3},
        base=FROM_FISH,
    ),
    error("goes by age, but the model has no ages", index(BY_AGE), index(INDEX)),
    warning("see only part of the stock", index(INDEX, ages=[1, 2]), index(ages=None)),
    error("has no error, and log_sd is 0", index(INDEX, log_sd=0), index(log_sd=0.2), index(fixed_log_sd=0.2)),
    error('has no column for the series "B"', index(TWO) | cvs(CVS.replace("B", "C")), cvs(CVS)),
    error("its CVs or standard errors twice", index(TWO, se_file="cv_file.csv") | cvs(CVS), index(se_file=None)),
    warning("has nothing for B", index(TWO) | cvs("year,A,B|1999,1,1|2000,0.1,|2001,0.1,"), cvs(CVS)),
    error(
        'have log_sd_group = "all", but differ',
        index(INDEX, log_sd_group="all") | section("data.indices.other", INDEX, log_sd_group="all", log_sd=0.2),
        {"data.indices.other.log_sd": None},
        {"data.indices.other.log_sd_group": None},
    ),
    error("one prior on q cannot serve", index(BY_AGE, q=0.01), index(q=None), index(fleet="all"), base=VPA),
    error(
        "Give a catch in numbers its mean_weight",
        catch(in_numbers=True) | do(compared_with_tonnes),
        catch(mean_weight=40),
    ),
    error("has no retrospective analysis", INDEXED | do(mohns_rho), catch(retrospective_years=1)),
]


@each_remedy(CASES)
def test_the_remedy_works(case, remedy):
    follow(case, remedy)
