"""Errors in the stock file and its keys."""

from pathlib import Path
from unittest import mock

import bayes_billfish as bb
from tests.remedies.support import (
    AGES,
    FLEET,
    INDEX,
    STOCK,
    TWO_FLEETS,
    TWO_SEXES,
    VPA,
    ages,
    command,
    do,
    each_remedy,
    error,
    follow,
    index,
    result,
    schedule,
    tags,
    warning,
)
from tests.support import GROWTH, lognormal

LIBRARY = 'priors = "swordfish"|'
NO_GROWTH = {"growth": None}
BY_LENGTH = {"fishery.selectivity": {"l50": 100, "width": 20}}
BY_SIZE = {"life_history.M_by_size": "lorenzen_2000"}
OWN_M = {"sexes.female.life_history.M": 0.2, "sexes.male.life_history.M": 0.3}
EGGS = {"life_history.max_age": 8, "fecundity": {"of": "age", "intercept": -10, "slope": 1}}
AGE_TABLE = {Path("data/ages.csv"): AGES}


def changed(changes):
    return do(lambda: result(bb.load_stock(STOCK).replace(changes)))


def scenario(name):
    return do(lambda: result(bb.load_stock(STOCK).scenario(name)))


def held_open():
    with mock.patch.object(Path, "read_bytes", side_effect=PermissionError(13, "Permission denied")):
        return result()


FILE = [
    error("or a bundled model. Did you mean sailfish?", do(result, "salefish"), do(result, "sailfish")),
    error(
        "Name your tables in one; `bayes-billfish init DIR` starts it",
        {Path("ages.csv"): AGES} | do(result, "ages.csv"),
        do(lambda: command("init", "mine") and result("mine")),
    ),
    error("Write format = 1.", {"format": 0}, {"format": 1}),
    error(
        "Use forward slashes, as in data/ages.csv",
        AGE_TABLE | {STOCK: LIBRARY + r'data.age_composition.file = "data\ages.csv"'},
        {STOCK: LIBRARY + 'data.age_composition.file = "data/ages.csv"'},
    ),
    error("text in straight quotation marks", {STOCK: "priors = “swordfish”"}, {STOCK: LIBRARY}),
    error("a point for the decimal mark", {STOCK: LIBRARY + "fishery.F = 0,2"}, {STOCK: LIBRARY + "fishery.F = 0.2"}),
    error("Close any program that has it open", do(held_open), do(result)),
    error('Start with priors = "swordfish"', {}, {"priors": "swordfish"}, base={}),
    error("is not in the library. Did you mean swordfish?", {"priors": "swordfsh"}, {"priors": "swordfish"}, base={}),
    error(
        "Give your own growth.Linf, growth.K, growth.t0.",
        {"growth.curve": "gompertz"},
        {"growth.Linf": 260, "growth.K": 0.2, "growth.t0": 0.8},
        base={"priors": "swordfish"},
    ),
    error(
        "Give your own growth.Linf, growth.weight_a.",
        {"growth.length_unit": "mm"},
        {"growth.Linf": 3090, "growth.weight_a": 2.3e-8},
        base={"priors": "swordfish"},
    ),
]

KEYS = [
    error(
        "needs rising ages, and one of times for each",
        {"life_history.M_by_age": {"at": [0, 4], "times": [2]}},
        {"life_history.M_by_age": {"at": [0, 4], "times": [2, 1]}},
    ),
    error(
        "is not a setting. Did you mean Linf?",
        {"growth.Linf": None, "growth.L_inf": 250},
        {"growth.L_inf": None, "growth.Linf": 250},
    ),
    error("Did you mean life_history.M?", {"life_history.M": None, "M": 0.2}, {"M": None, "life_history.M": 0.2}),
    error(
        "fishery.selectivity.slope is not a setting. Give width",
        {"fishery.selectivity": {"a50": 2, "slope": 1.5}},
        {"fishery.selectivity.slope": None, "fishery.selectivity.width": 1.5},
    ),
    error("Add reporting_rate to [data.tag_returns]", tags("released,year,returned|100,1,9"), tags(reporting_rate=0.8)),
    error(
        "Write [data.age_composition] and put its keys below",
        {"data.age_composition": "ages.csv"},
        {"data.age_composition": {}} | ages(AGES),
    ),
    error(
        "Put it under [data.indices.NAME], with a name of your choice",
        {"data.indices.file": "survey.csv"},
        {"data.indices.file": None} | index(INDEX),
        base=VPA,
    ),
    error("It must be a whole number", {"ages.last": 20.5}, {"ages.last": 20}),
    error("It must be a list, such as [3, 10]", ages(AGES, fit_ages="3-10"), ages(fit_ages=[3, 10])),
    error(
        "It must be 'von_bertalanffy' or 'gompertz'",
        {"growth.curve": "vb"},
        {"growth.curve": "von_bertalanffy"},
        {"growth.curve": "gompertz"},
    ),
    error(
        'as where = { flag = ["JPN", "USA"] }',
        ages("age,count,flag|1,9,JPN|2,5,USA|2,4,ESP", where={"flag": []}),
        ages(where={"flag": ["JPN", "USA"]}),
    ),
    error("Make ages.last greater than ages.first", {"ages.first": 20}, {"ages.last": 30}),
    error(
        "cannot be removed, for it is not set. Did you mean fishery.F?",
        changed({"fishery.f": None}),
        changed({"fishery.F": None}),
    ),
    error("Did you mean low_M?", {"scenarios.low_M.life_history.M": 0.1} | scenario("lowM"), scenario("low_M")),
    error(
        "It must be above 0. (In scenario low_M.)",
        {"scenarios.low_M.life_history.M": 0} | scenario("low_M"),
        {"scenarios.low_M.life_history.M": 0.1},
    ),
]

SEXES = [
    error(
        "Change sexes.female.life_history.M and sexes.male.life_history.M",
        OWN_M | changed({"life_history.M": 0.1}),
        changed(dict.fromkeys(OWN_M, 0.1)),
    ),
    error("Put its keys under [sexes.male.life_history]", {"sexes.male.M": 0.25}, {"sexes.male.M": None} | TWO_SEXES),
    error(
        "or set reference_points.last_age",
        {"sexes.male.ages.last": 12},
        {"sexes.male": {"reference_points": {"last_age": 12}}},
    ),
    error(
        "Move it from [sexes] to [growth]",
        {"sexes.male.growth.length_unit": "cm"},
        {"sexes.male.growth": None, "growth.length_unit": "cm"},
    ),
    error(
        "Name every fleet under [fishery.fleets]",
        TWO_FLEETS | {"sexes.male.fishery.fleets.net": FLEET},
        {"fishery.fleets.net": FLEET},
    ),
    error(
        "would give the same name, a50_male_longline. Rename one",
        TWO_FLEETS | {"fishery.fleets.male_longline": FLEET, "sexes.male.fishery.fleets.longline.selectivity.a50": 3},
        {"fishery.fleets.male_longline": None, "fishery.fleets.other": FLEET},
    ),
]

TOGETHER = [
    error(
        'width is not used: shape = "knife_edge" takes a50. Remove it, or change the shape',
        {"fishery.selectivity.shape": "knife_edge"},
        {"fishery.selectivity.width": None},
        {"fishery.selectivity.shape": "logistic"},
    ),
    error("takes a50 and width. Add it", {"fishery.selectivity.width": None}, {"fishery.selectivity.width": 2}),
    error(
        "needs growth.Linf, K and t0. Add them", NO_GROWTH | BY_LENGTH, {"growth": {"Linf": 250, "K": 0.2, "t0": -1}}
    ),
    error("say the same thing in two ways. Remove one", {"fishery.Z": 0.5}, {"fishery.Z": None}, {"fishery.F": None}),
    error(
        "growth.t0 is missing: growth.Linf, growth.K, growth.t0 go together. Add it",
        {"growth.t0": None},
        {"growth.t0": -1},
    ),
    error(
        "cannot name a fleet or an index. Use a word",
        {"fishery.selectivity": None, "fishery.fleets": {"...": FLEET}},
        {"fishery.fleets": {"US": FLEET}},
        {"fishery.fleets": {"U.S.": FLEET}},
    ),
    *(
        error(f"{key} needs {what}", {key: value} | lacking, provided, {key: None})
        for key, value, what, lacking, provided in [
            ("fishery.length_at_first_capture", 120, "growth.Linf, K and t0", NO_GROWTH, GROWTH),
            (
                "fishery.release_mortality",
                0.3,
                "an age or length at first capture",
                {},
                {"fishery.age_at_first_capture": 3},
            ),
            ("fishery.Z", 0.5, "life_history.M", {"fishery.F": None, "life_history.M": None}, {"life_history.M": 0.2}),
            ("life_history.M_reference_age", 5, "life_history.M_by_size", {}, BY_SIZE),
            ("life_history.M_by_size", "lorenzen_1996", "a growth curve (with weight", NO_GROWTH, GROWTH),
            *(
                (
                    f"reference_points.spawning_{rate}_fraction",
                    0.5,
                    'spawning = "instant"',
                    {"reference_points.spawning": "mean_abundance"},
                    {"reference_points.spawning": "instant"},
                )
                for rate in "FM"
            ),
        ]
    ),
    error(
        "must lie above ages.first, and not above ages.last",
        {"reference_points.last_age": 25},
        {"reference_points.last_age": 20},
    ),
    error(
        "has a value twice. Keep one",
        {"reference_points.spr_targets": [0.3, 0.3]},
        {"reference_points.spr_targets": [0.3]},
    ),
    error(
        "is not among reference_points.spr_targets. Add it there",
        {"advice.spr_target": 0.35},
        {"reference_points.spr_targets": [0.35]},
    ),
    error(
        "shares are all 0. Give one a share",
        TWO_FLEETS | {"fishery.fleets.longline.share": 0, "fishery.fleets.harpoon.share": 0},
        {"fishery.fleets.harpoon.share": 1},
    ),
]

IMPOSSIBLE_FISH = [
    error(
        "Lower the one or raise the other",
        {"life_history.max_age": 3},
        {"life_history.age_at_maturity": 2},
        {"life_history.max_age": 20},
    ),
    error("no length. Check growth.t0 and K", {"growth.t0": 25}, {"growth.t0": -1}),
    error(
        "Correct growth.weight_a and growth.weight_b",
        {"growth.weight_a": lognormal(2e-100, 0.1), "growth.Linf": 0.1},
        {"growth.weight_a": 1e-5},
    ),
    error("which have no size. Raise ages.first", BY_SIZE | {"growth.t0": 0.9}, {"ages.first": 1}),
    error(
        "Check maturity, fecundity, spawning_from_age and ages.last",
        {"life_history.age_at_maturity": 25},
        {"life_history.age_at_maturity": 5},
        {"ages.last": 40},
    ),
    error("Correct one of the three", EGGS, {"fecundity.intercept": 0}, {"life_history.max_age": 20}),
    warning(
        "Raise ages.last, or give the plus group's mean size in a table",
        {"ages.last": 5},
        {"ages.last": 20},
        schedule("age,weight|0,1|1,6|2,14|3,26|4,40|5,100"),
    ),
    warning("growth.weight_a must turn cm into kg", {"growth.weight_a": 0.01}, {"growth.weight_a": 1e-5}),
    warning("For 20%, write 0.22, not 20", {"life_history.M": 20}, {"life_history.M": 0.22}),
    warning("a50 is an age, and l50 a length", {"fishery.selectivity": {"a50": 100, "width": 20}}, BY_LENGTH),
]

CASES = FILE + KEYS + SEXES + TOGETHER + IMPOSSIBLE_FISH


@each_remedy(CASES)
def test_the_remedy_gives_a_result(case, remedy):
    assert follow(case, remedy) is not None
