"""Any table of any kind gives our own error, or a model whose likelihood is a number."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_billfish as bb
from bayes_billfish.biology.draws import draw_priors
from bayes_billfish.inference.draw_batches import expectations
from bayes_billfish.inference.plan import make_plan
from bayes_billfish.inference.stock import description_of
from bayes_billfish.inference.table_accounts import describe_table, tables_in_use
from tests.support import lognormal, stock, text

AGE = ["0", "1", "2", "3", "4", "5", "7", "4+", "12", "40", "2.5", ""]
SIZE = ["60", "80", "100", "120", "140", "200", "400", "0", "60-79", "200+", "<60", ""]
COUNT = ["0", "1", "2", "5", "20", "100", "0.5", ""]
YEAR, SEX = ["2000", "2001", "2002", "2005", ""], ["F", "M", "", "9"]
COLUMNS = {
    "age_composition": {"age": AGE, "count": COUNT, "year": YEAR, "sex": SEX},
    "age_length_key": {"length": SIZE, "age": AGE, "count": COUNT, "sex": SEX},
    "length_composition": {"length": SIZE, "count": COUNT, "year": YEAR, "sex": SEX},
    "length_at_age": {"age": AGE, "length": SIZE, "count": COUNT, "sex": SEX},
    "length_weight": {"length": SIZE, "weight": COUNT, "sex": SEX},
    "maturity": {"age": AGE, "mature": ["0", "1", "2", ""], "examined": COUNT, "sex": SEX},
    "fecundity": {"weight": SIZE, "eggs": ["3e6", "5e6", "0", "1", ""], "sex": SEX},
    "tag_returns": {"released": ["100"] * 5 + ["0", ""], "returned": COUNT, "year": AGE + YEAR, "release": YEAR},
    "total_mortality": {"Z": ["0.3", "0.5", "0", "90", ""], "se": ["0.1", "0.2", "0", ""], "year": YEAR, "sex": SEX},
}


def with_table(kind, pick):
    """The library's swordfish with a table whose shape and cells `pick` chooses from lists."""
    names = [name for i, name in enumerate(COLUMNS[kind]) if i < 2 or pick([True, False])]
    rows = [[pick(COLUMNS[kind][name]) for name in names] for _ in range(pick([1, 2, 3, 5, 8]))]
    source = {"file": text("any.csv", "\n".join(",".join(row) for row in [names, *rows]))}
    source |= {"reporting_rate": 0.5} if kind == "tag_returns" else {}
    source |= (
        pick([{}, {"repeats": "sum"}, {"repeats": "sum", "sample_size": 50}])
        if "count" in names and kind != "length_at_age"
        else {}
    )
    sexes = pick([{}, {"sexes": {"male": {"fishery": {"F": lognormal(0.2, 1)}}}}])
    return stock(sexes, priors="swordfish", growth__length_cv=0.1, fishery__F=lognormal(0.2, 1), data={kind: source})


@settings(max_examples=400)
@given(st.sampled_from(sorted(COLUMNS)), st.data())
def test_any_table_gives_our_error_or_a_finite_likelihood(kind, data):
    try:
        plan = make_plan(description_of(with_table(kind, lambda options: data.draw(st.sampled_from(options)))))
    except bb.InputError as error:
        assert "any.csv" in str(error) or kind in str(error)
        return
    expected = expectations(plan, draw_priors(plan.stock, plan.parameters, None), 1)
    assert all(
        np.isfinite(o.likelihood.pointwise(o.observed, o.size, *expected[o.name])).all() for o in plan.observations
    )
    assert all(describe_table(table) for _, table in tables_in_use(plan))
