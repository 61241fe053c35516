"""Every number in a table is used, or its absence is shown beside the result."""

import re

import numpy as np
import pandas as pd
import pytest

import bayes_billfish as bb
from bayes_billfish.inference.inventory import open_doubts
from bayes_billfish.inference.table_accounts import describe_table
from tests.support import CATCH_CURVE, GROWTH, SEED, as_read, check, planned, quiet, shown_by_run, stock, text

ROLES = {"age_composition": ("age", np.arange(0, 26)), "length_composition": ("length", np.arange(60, 260, 10))}
LAYOUTS = ["long", "fish", "by year", "by sex", "by class", "by month"]


def fish(rng, role, values):
    """A row for each fish, some with no sex, and with a class that is not known in a few."""
    n = rng.integers(200, 600)
    found = pd.DataFrame(
        {
            role: rng.choice(values, n),
            "year": rng.choice([2000, 2001, 2002], n),
            "month": rng.choice(["Jan", "Feb", "Mar"], n),
            "sex": rng.choice(["F", "M", "U"], n),
            "fleet": rng.choice(["net", "hook"], n),
            "flag": rng.choice(["JPN", "USA"], n),
        }
    )
    return found


def written(rng, each, role, layout):
    """The fish in one layout, with blanks for some zeros, a title and a total."""
    if layout == "fish":
        return each.assign(**{role: each[role].where(rng.random(len(each)) > 0.03)}).to_csv(index=False)
    tally = each.value_counts().rename("count").reset_index()
    if layout != "long":
        across = role if layout == "by class" else layout[3:]
        tally = tally.pivot_table(
            "count", [c for c in each if c != across], across, "sum", None if rng.random() < 0.5 else 0
        )
        tally = tally.rename(columns={tally.columns[-1]: "unclear"} if rng.random() < 0.3 else {}).reset_index()
    return f"Invented fish\n{tally.to_csv(index=False)}" + f"Total,{len(each)}\n" * (rng.random() < 0.5)


@pytest.mark.parametrize("case", range(10))
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", ROLES)
def test_the_fish_read_and_the_fish_left_out_are_the_fish_in_the_file(kind, layout, case):
    rng, (role, values) = np.random.default_rng([SEED, case, LAYOUTS.index(layout)]), ROLES[kind]
    each = fish(rng, role, values)
    fitted = {"fit_ages": [2, 15]} if role == "age" else {"fit_lengths": [80, 200]}
    keys = [{"years": [2000, 2001]}, {"where": {"flag": "JPN"}}, {"fleet": "net"}, fitted]
    source = {"file": text("t.csv", written(rng, each, role, layout))}
    source |= {} if layout == "fish" else {"repeats": "sum"}
    for key in keys:
        source |= key if rng.random() < 0.4 else {}
    gear = {"share": 0.5, "selectivity": {"a50": 2, "width": 2}}
    fleets = {"fishery": {"fleets": {"net": gear, "hook": gear}}} if rng.random() < 0.5 else {}
    sexes = {"sexes": {"male": {"growth": {"Linf": 220}}}} if rng.random() < 0.5 else {}
    found = as_read(stock(GROWTH, CATCH_CURVE, fleets, sexes, growth__length_cv=0.1, data={kind: source}))
    reported = re.findall(r"Left out.*\(([\d,]+) fish\)\.$", "\n".join(describe_table(found.table)), re.MULTILINE)
    assert found.observed.sum() + sum(int(x.replace(",", "")) for x in reported) == len(each)


@pytest.mark.parametrize("case", range(10))
@pytest.mark.parametrize("kind", ["length_at_age", "length_weight", "maturity", "fecundity"])
def test_so_are_single_fish(kind, case):
    rng = np.random.default_rng([SEED, case])
    each = fish(rng, "length", np.arange(100.0, 200))[["length", "sex", "flag"]]
    each = each.assign(age=rng.integers(1, 9, len(each)), weight=1e-5 * each["length"] ** 3, eggs=3e6)
    each = each.assign(mature=rng.integers(0, 2, len(each)))
    content = each.where(rng.random(each.shape) > 0.04).assign(flag=each["flag"]).to_csv(index=False)
    source = {"file": text("t.csv", content)} | ({"where": {"flag": "usa"}} if case % 2 else {})
    sexes = {"sexes": {"male": {"growth": {"Linf": 220}}}} if case % 3 else {}
    found = as_read(stock(sexes, priors="swordfish", data={kind: source}))
    reported = re.findall(r"Left out.*\(([\d,]+) fish\)\.$", "\n".join(describe_table(found.table)), re.MULTILINE)
    assert found.size.sum() + sum(map(int, reported)) == len(each)


@pytest.mark.parametrize("case", range(10))
def test_and_a_catch_at_age(case):
    rng = np.random.default_rng([SEED, case])
    each = fish(rng, "age", np.arange(6))[["year", "age", "month", "flag"]]
    tally = each.value_counts().unstack(["age", "year", "month"][case % 3], fill_value=0).reset_index()
    source = {"file": text("t.csv", tally.to_csv(index=False)), "repeats": "sum", "years": [2000, 2001]}
    source |= {"where": {"flag": "JPN"}} if case % 2 else {}
    ages = {"first": 1, "last": 4, "plus_group": case % 4 < 2}
    history = stock(CATCH_CURVE, ages=ages, data__catch_at_age=source)._description.catch_at_age
    assert history.numbers.sum() + sum(record.fish for record in history.tables[0].left_out) == len(each)


def with_ages(content, **keys):
    return stock(CATCH_CURVE, data__age_composition={"file": text("a.csv", content), **keys})


DOUBTFUL = {
    "age,2001,2002,late\n1,5,6,7\n2,9,8,7\n3,4,3,2\n": 'the column "late"',
    "age,count,species\n1,5,SWO\n2,9,SWO\n3,4,BUM\n": 'where = { "species" = "SWO" }',
    "age,id\n1,1\n2,2\n2,3\n,4\n": "25% of its fish are left out: age is missing",
    "0,12\nage,count\n1,5\n2,9\n3,4\n": "Numbers on line 1",
}


@pytest.mark.parametrize("content", DOUBTFUL)
def test_what_could_change_the_answer_fails_a_check_until_it_is_confirmed(content):
    found = check(quiet(with_ages(content), draws=10), "table:a.csv")
    assert not found.passed and DOUBTFUL[content] in found.message and "confirmed = true" in found.message
    assert check(quiet(with_ages(content, confirmed=True), draws=10), "table:a.csv").passed


def test_python_warns_of_a_doubt_and_harmless_columns_raise_none():
    with pytest.warns(UserWarning, match='column "late"'):
        bb.assess(with_ages(next(iter(DOUBTFUL))).replace({"fishery.F": 0.3}))
    assert not open_doubts(planned(with_ages(",age,count,Lat,depth (m),mean length\n1,1,5,30,9,80\n2,2,9,31,8,99\n")))


def test_a_run_and_the_reports_first_screen_show_the_notes_and_all_that_was_left_out_pooled_or_fixed():
    content = "age,2001,2002\n0,2,1\n1,20,30\n2,40,\n3,30,25\n4,9,12\n"
    source = with_ages(content, fit_ages=[1, 20]).replace({"notes": ["One.", "Two.", "Three."], "life_history.M": 0.2})
    terminal = shown_by_run(text("stock.toml", source.to_toml()))
    first_screen = bb.load_fit("out").report().read_text("utf-8").split("</header>")[0]
    for part in (
        "Three.",
        "Left out, line 2: outside the fitted ages, 1 to 20 (3 fish).",
        "Left out, some cells of line 4: an empty count",
        "The years 2001 to 2002 are pooled",
        "any doubt of them: natural mortality",
    ):
        assert part in terminal and part in first_screen
