"""Errors in compositions of age and length, and in age-length keys."""

from functools import partial

from tests.remedies.support import (
    AGES,
    FISH,
    FLEET,
    TWO_FLEETS,
    TWO_SEXES,
    ages,
    each_remedy,
    error,
    follow,
    lengths,
    schedule,
    section,
    warning,
)
from tests.support import lognormal, normal

key, measured = partial(section, "data.age_length_key"), partial(section, "data.age_length_key.measured")
SPREAD = FISH | {"growth.length_cv": 0.1}
by_size, doubt_by_size = partial(error, base=SPREAD), partial(warning, base=SPREAD)
LENGTHS = "length,count|80,10|100,30|120,40|140,20"
WIDE = LENGTHS + "".join(f"|{length},1" for length in range(160, 300, 20))
WEIGHTS = "weight,count|10,10|20,30|30,40|40,20"
KEY = "length,age,count|80,1,5|100,1,2|100,2,6|120,2,3|120,3,5"
BY_FLEET = "age,count,fleet|1,9,longline|2,5,longline|1,4,harpoon|2,8,harpoon"
AGED_FISH = "length,age|80,1|82,1|104,2|110,2|110,2|135,3"
MEASURED = "length,count|80,10|100,30|120,40"
FLEET_KEY = "length,age,count,fleet|80,1,5,longline|100,2,6,longline|80,1,4,harpoon|100,2,3,harpoon"
ONE_FILE = "length,age,use|80,1,a|80,1,a|104,2,a|82,1,b|110,2,b|110,2,b"

AGE = [
    error("needs life_history.M. Add it", ages(AGES) | {"life_history.M": None}, {"life_history.M": 0.2}),
    error(
        '(for fully selected fish: shape = "knife_edge", a50 = 0). Add it',
        ages(AGES) | {"fishery.selectivity": None},
        {"fishery.selectivity": {"shape": "knife_edge", "a50": 0}},
    ),
    error("and fit_ages. Widen the range", ages(AGES, fit_ages=[3, 3]), ages(fit_ages=[2, 4])),
    error(
        "Raise ages.last or set fit_ages",
        ages(AGES + "|22,1") | {"ages.plus_group": False},
        {"ages.last": 22},
        ages(fit_ages=[1, 20]),
    ),
    error(
        "looks like a code for a missing age. Leave the cell empty",
        ages("id,age|a,1|b,2|c,2|d,99"),
        ages("id,age|a,1|b,2|c,2|d,"),
    ),
    error(
        "line 6: age is 99, which looks like a code for a missing age. Correct it, or delete the row",
        ages(AGES + "|99,3"),
        ages(AGES),
    ),
    error(
        "has percentages. Add sample_size to [data.age_composition]",
        ages("age,count|1,60%|2,40%"),
        ages(sample_size=200),
    ),
    error(
        "If these are raised catches or rates, add sample_size", ages("age,count|1,60.5|2,40.2"), ages(sample_size=200)
    ),
    error("has no fish. Fill in its counts", ages("age,count|1,0|2,0", sample_size=50), ages(AGES)),
    error(
        "in the range that is fitted. Widen the range", ages(AGES + "|5,0|6,0", fit_ages=[5, 6]), ages(fit_ages=[1, 6])
    ),
    error(
        "has no fish. Fill in its counts",
        ages("age,count|1,0|2,0"),
        ages(AGES),
    ),
    warning(
        "Add the younger ages to the schedule, or set fit_ages",
        ages(AGES) | {"ages.last": None} | schedule("age,weight|2,15|3,30|4,45"),
        schedule("age,weight|1,5|2,15|3,30|4,45"),
        ages(fit_ages=[2, 4]),
    ),
    warning(
        "Write 0 where there were no fish",
        ages("age,2000,2001|1,30,|2,50,9|3+,40,"),
        ages("age,2000,2001|1,30,0|2,50,9|3+,40,0"),
    ),
    warning("If they are the sample itself, remove sample_size", ages(AGES, sample_size=500), ages(sample_size=None)),
    warning(
        "is taken as a sample of 80,000 fish. If these are raised catches",
        ages("age,count|1,50000|2,30000"),
        ages(sample_size=500),
    ),
]

FLEETS = [
    error(
        "is not in [fishery.fleets]. Did you mean longline?",
        TWO_FLEETS | ages(AGES, fleet="long line"),
        ages(fleet="longline"),
    ),
    error(
        'has no fish of fleet = "net". Choose from: longline, harpoon',
        TWO_FLEETS | {"fishery.fleets.net": FLEET} | ages(BY_FLEET, fleet="net"),
        ages(fleet="longline"),
        ages(fleet="harpoon"),
    ),
    error(
        'has no fish of fleet = "longline". Rename its fleets, LL, HP, as in the stock file',
        TWO_FLEETS | ages("age,count,fleet|1,9,LL|2,5,LL|1,4,HP|2,8,HP", fleet="longline"),
        ages("age,count,fleet|1,9,longline|2,5,longline|1,4,harpoon|2,8,harpoon"),
    ),
    error("Use one of: longline, harpoon", TWO_FLEETS | ages(BY_FLEET + "|3,2,LL"), ages(BY_FLEET + "|3,2,longline")),
    warning(
        "the fleet is not given. Fill it in",
        TWO_FLEETS | ages(BY_FLEET + "|3,2,", fleet="longline"),
        ages(BY_FLEET + "|3,2,longline"),
    ),
    warning(
        'Add fleet = "longline" to use its own fish, or describe the others',
        TWO_FLEETS | {"fishery.fleets.harpoon": None} | ages(BY_FLEET),
        ages(fleet="longline"),
        {"fishery.fleets.harpoon": FLEET},
    ),
]

LENGTH = [
    error(
        "needs growth.length_cv or growth.length_sd",
        lengths(LENGTHS),
        {"growth.length_cv": 0.1},
        {"growth.length_sd": 12},
    ),
    by_size(
        "needs priors on growth.Linf, growth.K and growth.t0. Add it",
        lengths(LENGTHS) | {"growth": {"length_cv": 0.1}},
        {"growth.Linf": normal(250, 10), "growth.K": lognormal(0.2, 0.1), "growth.t0": normal(-1, 0.2)},
    ),
    by_size(
        "Fix them, or convert the table to lengths",
        lengths(WEIGHTS) | {"growth.weight_a": lognormal(1e-5, 0.1)},
        {"growth.weight_a": 1e-5},
        lengths(LENGTHS),
    ),
    by_size(
        "lie within fit_lengths. Widen it", lengths(LENGTHS, fit_lengths=[100, 120]), lengths(fit_lengths=[100, 160])
    ),
    by_size("Set a larger class_width", lengths(LENGTHS, class_width=0.01), lengths(class_width=20)),
    by_size(
        "Write its lower bound first",
        lengths("length,count|80-99,10|119-100,30"),
        lengths("length,count|80-99,10|100-119,30"),
    ),
    by_size(
        "Use one set of classes",
        lengths("length,count|80-99,10|90-119,30"),
        lengths("length,count|80-99,10|100-119,30"),
    ),
    by_size(
        "Write them as 60-79",
        lengths("length,count|70,10|90,30|125,20", classes="midpoint"),
        lengths("length,count|60-79,10|80-99,30|100-149,20"),
    ),
    by_size("It needs two or more: add the others", lengths("length,count|80,10"), lengths(LENGTHS)),
    by_size(
        "for it is over twice any other. Correct it, or delete the row",
        lengths(WIDE + "|999,2"),
        lengths(WIDE),
    ),
    doubt_by_size(
        'Add gaps = "empty" if so, or gaps = "wider_classes"',
        lengths(LENGTHS + "|180,20|200,9"),
        lengths(gaps="empty"),
        lengths(gaps="wider_classes"),
    ),
    by_size(
        "Keep one of them, or split the fish between two files, or with where",
        key(ONE_FILE) | ages(file="age_length_key.csv"),
        {"data.age_composition": None},
        {"data.age_length_key": None},
        ages(AGES),
        key(where={"use": "a"}) | ages(where={"use": "b"}),
    ),
]

KEYS = [
    error(
        "A key must give the numbers of aged fish, not their shares",
        key("length,age,count|80,1,1|100,1,0.25|100,2,0.75"),
        key(KEY),
    ),
    error("has no aged fish. Add their ages", key("length,age,count|80,,5|100,,8"), key(KEY)),
    error(
        "has no aged fish for male. Add their ages",
        TWO_SEXES | key("length,age,count,sex|80,1,5,F|100,2,6,F|80,,4,M|100,,3,M"),
        key("length,age,count,sex|80,1,5,F|100,2,6,F|80,1,4,M|100,2,3,M"),
    ),
    error(
        "The measured fish must include the aged ones",
        key(KEY) | measured("length,count|80,2|100,30|120,40"),
        measured("length,count|80,7|100,38|120,48"),
    ),
    error("if they are in classes, set class_width to match", key(AGED_FISH) | measured(MEASURED), key(class_width=20)),
    error("Give the measured fish by length, as in the key", key(KEY) | measured(WEIGHTS), measured(MEASURED)),
    error(
        "Add it, or set the fleet key",
        TWO_FLEETS | key(FLEET_KEY) | measured(MEASURED),
        measured("length,count,fleet|80,9,longline|100,20,longline|80,8,harpoon|100,9,harpoon"),
        key(fleet="longline"),
    ),
    error("the measured fish are given apart. Delete the row", key(KEY + "|120,,9") | measured(MEASURED), key(KEY)),
    error("fewer than two ages in the range that is fitted. Widen it", key(KEY, fit_ages=[5, 9]), key(fit_ages=[1, 9])),
    error("Set a smaller class_width", key(KEY, class_width=500), key(class_width=20)),
]

CASES = AGE + FLEETS + LENGTH + KEYS


@each_remedy(CASES)
def test_the_remedy_gives_a_result(case, remedy):
    assert follow(case, remedy) is not None
