"""Files that could be read in a way that changes the answer."""

from pathlib import Path

import bayes_billfish as bb
from tests.remedies.support import (
    CATCHES,
    FISH,
    INDEX,
    VPA,
    ages,
    catches,
    do,
    each_remedy,
    error,
    estimates,
    follow,
    index,
    lengths,
    schedule,
    section,
    warning,
)

WEIGHTS = "age,weight|1,5|2,15|3,30|4,45"
KEY = section("data.age_length_key", "area,length,age,n|N,80,1,5|N,120,3,5|S,80,2,5", where={"area": "N"})
STEPS = "year,length,count|" + "|".join(
    f"{year},{x},40" for year, step in ((2000, 10), (2001, 20)) for x in range(80, 220, step)
)
SIZED = FISH | {"growth.length_cv": 0.1}


def in_vpa(message, bad, *remedies):
    return warning(message, bad, *remedies, base=VPA)


CASES = [
    in_vpa("would be logged again. Give the index itself", index(INDEX.replace("value", "log CPUE")), index(INDEX)),
    in_vpa(
        'Add measures = "biomass" or "spawning_biomass"',
        index(INDEX.replace("value", "SSB")),
        index(measures="biomass"),
        index(measures="spawning_biomass"),
    ),
    in_vpa(
        "but the stock begins at 2. Lower ages.first",
        index(INDEX, ages=[1, 3]) | {"ages.first": 2},
        {"ages.first": 1},
    ),
    in_vpa(
        "inside the stock's plus group, 3+. Raise ages.last",
        index(INDEX, ages=[1, 3]) | {"ages.last": 3},
        {"ages.last": 4},
    ),
    in_vpa(
        "Divide them, if they are catches, and delete that column",
        index("year,effort,1,2|2000,2,8,4|2001,4,12,8"),
        index("year,1,2|2000,4,2|2001,3,2"),
    ),
    in_vpa(
        "Add a column named year; or if that is meant, add terminal = true",
        estimates("date,Z,se|2001-06-01,0.5,0.1"),
        estimates("year,Z,se|2001,0.5,0.1"),
        estimates(terminal=True),
    ),
    in_vpa(
        "fish_per_unit multiplies that. Remove the key",
        catches(
            "year,age,catch_thousands|" + "|".join(f"{y},{a},9" for y in (2000, 2001) for a in (1, 2, 3, 4)),
            fish_per_unit=1000,
        ),
        catches(fish_per_unit=None),
    ),
    in_vpa(
        "Add fish_per_unit = 1000 if so", catches("Catch (thousands of fish)|" + CATCHES), catches(fish_per_unit=1000)
    ),
    in_vpa('Add weight_unit = "lb" if so', schedule("Mean size (lb)|" + WEIGHTS), schedule(weight_unit="lb")),
    in_vpa("A weight on line 4 is 0. Fill it in", schedule(WEIGHTS.replace("30", "0")), schedule(WEIGHTS)),
    in_vpa("so F%SPR is too high. Raise ages.last", schedule(WEIGHTS) | {"ages.last": 3}, {"ages.last": 4}),
    warning(
        "are added to the others. Delete any totals",
        ages("age,fleet,count|1,A,9|2,A,5|1,All fleets,30|2,All fleets,9"),
        ages("age,fleet,count|1,A,9|2,A,5"),
    ),
    warning(
        "so where leaves those rows out. Fill it in",
        ages("area,age,count|N,1,9|N,2,5|,3,2", where={"area": "N"}),
        ages("area,age,count|N,1,9|N,2,5|N,3,2"),
    ),
    warning(
        "Give measured a where of its own",
        KEY
        | {"data.age_length_key.measured": {"file": "m.csv"}, Path("m.csv"): "zone,length,n|N,80,50|N,120,20|S,90,9"},
        {"data.age_length_key.measured.where": {"zone": "N"}},
    ),
    warning(
        "suggests upper bounds, which are not read as such. Write classes as 60-79",
        lengths("length (upper limit),count|100,9|120,30|140,12"),
        lengths("length,count|80-99,9|100-119,30|120-139,12"),
        base=SIZED,
    ),
    warning("Set class_width to the wider", lengths(STEPS), lengths(class_width=20), base=SIZED),
    error(
        "needs two ages besides any plus group. Add more",
        do(bb.dynamics.vpa, [[9, 5]] * 2, 0.2, 0.3, plus_group=True),
        do(bb.dynamics.vpa, [[9, 5, 3]] * 2, 0.2, 0.3, plus_group=True),
        raises=ValueError,
    ),
]


@each_remedy(CASES)
def test_the_remedy_gives_a_result(case, remedy):
    assert follow(case, remedy) is not None
