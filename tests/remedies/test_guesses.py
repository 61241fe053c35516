"""Doubts of what the reader took a column, a row or a sheet to be. Each remedy must give the true numbers."""

from functools import partial

import numpy as np
import pandas as pd
from pytest import approx

import bayes_billfish as bb
from tests.remedies.support import STOCK, do, each_remedy, follow, index, section, warning, workbook
from tests.support import planned

YEARS = np.arange(2000, 2006)
LL = np.array([100, 400, 700, 600, 900, 500])
GN = np.array([20, 60, 40, 110, 70, 30])
CPUE = np.array([2.4, 2.1, 1.5, 1.7, 1.1, 1.3])
CV = np.array([0.11, 0.2, 0.14, 0.12, 0.25, 0.18])
WEIGHTS = np.array([10, 17, 27])
catch = partial(section, "data.catch")
weighed = partial(section, "data.length_weight")


def csv(columns):
    return pd.DataFrame(columns).to_csv(index=False, lineterminator="|").rstrip("|")


def by_year(**columns):
    return csv({"year": YEARS} | columns)


def fleets(title, values):
    return by_year(**{title: values}, GN=GN)


def by_quarter(*more, title="quarter"):
    """Each of `more` is a further row's label, and its share of the year's catch. The quarters have the rest."""
    rest = 1 - sum(share for _, share in more if share < 1)
    parts = [(1, 0.1 * rest), (2, 0.2 * rest), (3, 0.3 * rest), (4, 0.4 * rest), *more]
    rows = [
        {"year": year, title: label, "catch": round(share * total, 3)}
        for year, total in zip(YEARS, LL + GN, strict=True)
        for label, share in parts
    ]
    return csv(rows)


def total_catch():
    return planned(bb.load_stock(STOCK)).stock.catch_history.total


def index_values():
    return [x.observed.tolist() for x in planned(bb.load_stock(STOCK)).observations]


def weights():
    return planned(bb.load_stock(STOCK)).observations[0].table["weight"]


CATCH = catch(by_year(LL=LL, GN=GN))
PRODUCTION = {"model": "production", "biomass_unit": "t"} | CATCH
of_catch = partial(warning, base=PRODUCTION | do(total_catch))
of_index = partial(warning, base=PRODUCTION | do(index_values))
BY_PORT = csv({"year": YEARS.repeat(3), "catch": np.column_stack([LL, GN, LL + GN]).ravel()})
ENDS = csv({"year": 2000 + np.arange(1, 25) / 4, "catch": ((LL + GN) / 4).repeat(4)})
SHEETS = workbook(first=by_year(marlin=LL + GN), second=by_year(LL=LL).replace("year", "when"))

CATCHES = [
    of_catch(
        "looks like a running total. Delete it, or choose fleets with where",
        catch(by_year(LL=LL, GN=GN, acc=np.cumsum(LL + GN))),
        CATCH,
        catch(where={"fleet": ["LL", "GN"]}),
    ),
    of_catch(
        "Convert the numbers, and head them with a usual unit",
        catch(fleets("LL (quintals)", 10 * LL)),
        catch(fleets("LL (t)", LL)),
    ),
    of_catch(
        "if those words are no unit, delete them or give weight_unit",
        catch(fleets("LL (revised)", LL)),
        CATCH,
        catch(weight_unit="t"),
    ),
    of_catch(
        "Delete them if they are totals; or empty that cell if their period is not known",
        catch(by_quarter(("other", 0.2))),
        catch(by_quarter()),
        catch(by_quarter(("", 0.2))),
    ),
    of_catch(
        "one is the sum of the rest. Delete such totals",
        catch(BY_PORT, repeats="sum"),
        catch(csv({"year": YEARS.repeat(2), "catch": np.column_stack([LL, GN]).ravel()})),
    ),
    of_catch("Give the year and the quarter or month in two columns", catch(ENDS), catch(by_quarter())),
    of_catch(
        'If they are the CVs of the catch, add cv = "CV", or delete it',
        catch(by_year(LL=LL, GN=GN, CV=CV)),
        catch(cv="CV"),
        CATCH,
    ),
    of_catch(
        "If it is a fleet, give it another header",
        catch(by_year(LL=LL, GN=GN - 9 * np.arange(6) ** 2 // 10, SP=9 * np.arange(6) ** 2 // 10)),
        catch(by_year(LL=LL, GN=GN - 9 * np.arange(6) ** 2 // 10, Spain=9 * np.arange(6) ** 2 // 10)),
    ),
    of_catch("Name the one that you mean, with sheet", catch(SHEETS, file="book.xlsx"), catch(sheet="first")),
]

INDICES = [
    of_index(
        'Delete it; or if it holds CVs, head it "JPN_cv"',
        index(by_year(JPN=CPUE, precision=CV)),
        index(by_year(JPN=CPUE)),
        index(by_year(JPN=CPUE, JPN_cv=CV)),
    ),
    of_index(
        "Delete it; or if it is a series, give it a file of its own",
        index(by_year(JPN=CPUE, a=CPUE - CV, b=CPUE + CV)),
        index(by_year(JPN=CPUE)),
    ),
]

OTHER_UNITS = [
    warning(
        '"stone" in the header of its weight column is no unit that is known',
        weighed(csv({"length": [100, 120, 140], "weight (stone)": WEIGHTS})) | do(weights),
        weighed(csv({"length": [100, 120, 140], "weight (kg)": WEIGHTS})),
        weighed(csv({"length": [100, 120, 140], "weight": WEIGHTS})),
        weighed(weight_unit="kg"),
    )
]
CASES = CATCHES + INDICES + OTHER_UNITS


@each_remedy(CATCHES)
def test_the_remedy_gives_the_true_catch(case, remedy):
    assert follow(case, remedy) == approx(LL + GN)


@each_remedy(INDICES)
def test_the_remedy_leaves_the_one_index(case, remedy):
    assert follow(case, remedy) == [CPUE.tolist()]


@each_remedy(OTHER_UNITS)
def test_the_remedy_gives_the_true_weights(case, remedy):
    assert follow(case, remedy).tolist() == WEIGHTS.tolist()
