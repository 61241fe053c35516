"""One stray column or row in a clean table changes none of its data, or else the user is told of it by name."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_billfish as bb
from bayes_billfish.inference.inventory import open_doubts
from bayes_billfish.inference.table_accounts import describe_table, reading_notes
from tests.support import CATCH_CURVE, GROWTH, SEED, planned, read_table, stock, table

UNKNOWN_HEADERS = ("Zq", "extra 2")
LIST_OF_SERIES = r"Each of these columns is read as .*"
FILE = "table.csv"
PRODUCTION = {"model": "production", "biomass_unit": "t"}


def years_for(rng):
    return rng.integers(1950, 2000) + np.arange(rng.integers(8, 25))


def wandering(rng, size, median):
    return median * np.exp(np.cumsum(rng.normal(0, 0.15, size)) + rng.normal(0, 0.2, size))


def by_year(rng, names, median, digits):
    years = years_for(rng)
    return pd.DataFrame({"year": years} | {name: wandering(rng, years.size, median).round(digits) for name in names})


def tally(rng, role, classes, titles):
    shares = np.exp(-0.5 * np.linspace(-2, 2, classes.size) ** 2)
    return pd.DataFrame({role: classes} | {title: 1 + rng.poisson(rng.uniform(40, 200) * shares) for title in titles})


def a_row_a_year(rng, classes):
    years = years_for(rng)
    return pd.DataFrame({"year": years} | {str(x): 1 + rng.poisson(rng.uniform(10, 60), years.size) for x in classes})


TABLES = {
    "one catch": ("catch", lambda rng: by_year(rng, ["catch"], 2000, 0)),
    "one fleet": ("catch", lambda rng: by_year(rng, ["Longline"], 2000, 1)),
    "fleets": ("catch", lambda rng: by_year(rng, ["Longline", "Gillnet"], 2000, 1)),
    "one cpue": ("index", lambda rng: by_year(rng, ["cpue"], 2, 3)),
    "one series": ("index", lambda rng: by_year(rng, ["JPN"], 2, 3)),
    "series": ("index", lambda rng: by_year(rng, ["JPN", "TWN"], 2, 3)),
    "lengths": ("length_composition", lambda rng: tally(rng, "length", np.arange(80, 240, 10), ["count"])),
    "lengths by year": (
        "length_composition",
        lambda rng: tally(rng, "length", np.arange(80, 240, 10), ["2001", "2002"]),
    ),
    "lengths across": ("length_composition", lambda rng: a_row_a_year(rng, range(100, 200, 20))),
    "ages": ("age_composition", lambda rng: tally(rng, "age", np.arange(1, 13), ["count"])),
    "ages by year": ("age_composition", lambda rng: tally(rng, "age", np.arange(1, 13), ["2001", "2002"])),
    "ages across": ("age_composition", lambda rng: a_row_a_year(rng, range(1, 7))),
}


def stray_columns(clean, rng):
    """For each kind of stray column, its usual headers and its cells."""
    rows = len(clean)
    last = clean.iloc[:, -1].to_numpy()
    cv = rng.uniform(0.1, 0.4, rows).round(2)
    return {
        "row numbers": (("X", "No", "index", ""), np.arange(1, rows + 1)),
        "running total": (("cumulative", "cum"), last.cumsum().round(3)),
        "constant": (("area", "code"), np.full(rows, rng.integers(2, 90))),
        "lower bound": (("lower", "2.5%"), (last * np.exp(-1.96 * cv)).round(3)),
        "upper bound": (("Upp", "max"), (last * np.exp(1.96 * cv)).round(3)),
        "CV": (("CV", "se"), cv),
        "note": (("notes",), rng.choice(["", "revised", "see 2"], rows)),
        "blank": (("notes", ""), np.full(rows, "")),
    }


def stray_rows(clean):
    """For each kind of stray row, its usual labels and its other cells."""
    numbers = clean.iloc[:, 1:]
    blank = [""] * numbers.shape[1]
    return {
        "total": (("Total", "All", ""), numbers.sum().round(3).tolist()),
        "mean": (("Mean", "Average", ""), numbers.mean().round(3).tolist()),
        "note": (("Source: logbooks", "* provisional"), blank),
        "blank": (("",), blank),
    }


def with_each_stray(clean, rng):
    """Each table, with its stray's kind, header or label, and place. That is first or last."""
    for what, (titles, cells) in stray_columns(clean, rng).items():
        for title in (*titles, str(rng.choice(UNKNOWN_HEADERS))):
            place = int(rng.choice([0, clean.shape[1]]))
            table = clean.copy()
            table.insert(place, title, cells)
            yield table, what, title, f"column {place + 1}"
    for what, (labels, cells) in stray_rows(clean).items():
        for label in (*labels, str(rng.choice(UNKNOWN_HEADERS))):
            place = int(rng.choice([0, len(clean)]))
            rows = clean.astype(object).to_numpy().tolist()
            rows.insert(place, [label, *cells])
            yield pd.DataFrame(rows, columns=clean.columns), what, label, f"line {place + 2}"


def by_reader(kind):
    """The numbers as they were read, and all that the user is told of them."""
    if kind == "catch":
        table = stock(PRODUCTION, data__catch__file=FILE)._description.catch_history.table
    else:
        table = read_table(Path(FILE), kind)
    roles = [role for role in ("year", "age", "length", "catch", "value", "count") if role in table]
    numbers = [np.nan_to_num(table[role], nan=-1).tolist() for role in roles]
    return numbers, [*describe_table(table)[1:], *table.doubts]


def by_model(kind):
    """The same, after the model has taken what it can use. This is slower."""
    if kind == "catch":
        return by_reader(kind)
    if kind == "index":
        catch = table("catch.csv", year=np.arange(1950, 2025), catch=100 + np.arange(75) ** 2)
        plan = planned(stock(PRODUCTION, data={"catch": {"file": catch}, "indices": {"cpue": {"file": FILE}}}))
    else:
        plan = planned(stock(GROWTH, CATCH_CURVE, growth__length_cv=0.1, data={kind: {"file": FILE}}))
    numbers = [(x.x.tolist(), x.observed.tolist()) for x in plan.observations]
    return numbers, [*reading_notes(plan), *open_doubts(plan)]


def reading(frame, kind, read):
    frame.to_csv(FILE, index=False)
    try:
        return read(kind)
    except bb.InputError as error:
        return None, [str(error)]


def is_named(what, title, place, told):
    """A place in the list of series is enough only where neither the header nor the numbers can tell what it is."""
    could_be_series = title in UNKNOWN_HEADERS and what in ("lower bound", "upper bound", "CV")
    words = " ".join(told) if could_be_series else re.sub(LIST_OF_SERIES, "", "\n".join(told))
    return any(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", words) for name in (title, place) if name)


@pytest.mark.parametrize("layout", TABLES)
def test_a_stray_changes_nothing_or_is_named(layout):
    kind, make = TABLES[layout]
    rng = np.random.default_rng([SEED, list(TABLES).index(layout)])
    clean = make(rng)
    truths = {read: reading(clean, kind, read)[0] for read in (by_reader, by_model)}
    assert truths[by_model] is not None
    assert truths[by_reader][-1] == pytest.approx(clean.iloc[:, 1:].to_numpy().ravel())
    silent = []
    for frame, *stray in with_each_stray(clean, rng):
        for read, truth in truths.items():
            numbers, told = reading(frame, kind, read)
            if numbers == truth or is_named(*stray, told):
                break
        else:
            silent.append((stray, told))
    assert not silent, "\n".join(map(str, silent))
