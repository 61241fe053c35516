"""Columns, rows and words whose meaning the reader must guess. Each guess is right, or is questioned."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import bayes_billfish as bb
from bayes_billfish.inference.draw_batches import expectations
from bayes_billfish.inference.inventory import open_doubts
from bayes_billfish.inference.priors import typical_values
from bayes_billfish.inference.table_accounts import reading_notes
from tests.support import FIXTURES, ROOT, cli, fault, planned, read_table, text

FAULTS = FIXTURES / "faults"
CATCH = pd.read_csv(FAULTS / "unit_words_ignored" / "clean.csv", index_col="year")
CPUE = pd.read_csv(FAULTS / "cv_columns_fitted_as_indices" / "clean.csv", index_col="year")
LENGTHS = pd.read_csv(FAULTS / "length_bins_l100_x100" / "lengths.csv", index_col=["year", "fleet"])
EDGES = list(range(100, 220, 10))


def with_files(name, **contents):
    """The plan of a faulty stock, with other contents for some of its CSV files."""
    shutil.copytree(FAULTS / name, "copy", dirs_exist_ok=True)
    for stem, content in contents.items():
        text(f"copy/{stem}.csv", content if isinstance(content, str) else content.to_csv())
    return planned(bb.load_stock("copy"))


def with_catch(content):
    return with_files("fleet_zone_a_dropped", catch=content)


def with_indices(content):
    return with_files("cv_columns_fitted_as_indices", cpue=content)


def edited(name, stem, old, new):
    content = (FAULTS / name / f"{stem}.csv").read_text("utf-8")
    assert old in content
    return with_files(name, **{stem: content.replace(old, new)})


def notes(plan):
    return " ".join(reading_notes(plan))


def indices(plan):
    return [(x.x.tolist(), x.observed.tolist(), x.prediction.own_log_sd.tolist()) for x in plan.observations]


def assert_true_catch(plan):
    catch = plan.stock.catch_history
    assert catch.years.tolist() == CATCH.index.tolist()
    assert catch.amounts == approx(CATCH.to_numpy(), abs=0.001)
    assert catch.total[catch.years == 2012] == approx(2359, abs=0.5)
    assert open_doubts(plan) == []


def assert_true_indices(plan):
    for (years, values, log_sds), name in zip(indices(plan), ("JPN", "TWN"), strict=True):
        assert dict(zip(years, values, strict=True)) == CPUE[name].dropna().to_dict()
        assert log_sds == approx(np.sqrt(np.log1p(CPUE[f"{name}_cv"].dropna().to_numpy() ** 2)))
    assert open_doubts(plan) == []


def log_likelihood(plan):
    """At the centre of the priors."""
    expected = expectations(plan, typical_values(plan), 1)
    return sum(x.likelihood.pointwise(x.observed, x.size, *expected[x.name]).sum() for x in plan.observations)


def test_numbered_cv_columns_are_the_cvs_of_two_indices():
    plan = planned(fault("cv_columns_fitted_as_indices"))
    assert_true_indices(plan)
    assert "Each of these columns is read as a series: CPUE1, CPUE2." in notes(plan)


@pytest.mark.parametrize("header", ["JPN,JPNcv,TWN,TWNcv", "JPN,cvJPN,TWN,cvTWN", "JPN,CV,TWN,CV.1"])
def test_other_headers_of_cvs(header):
    assert_true_indices(with_indices(CPUE.set_axis(header.split(","), axis=1)))


@pytest.mark.parametrize("title", ["StdErr", "Std.Err", "Std. Error"])
def test_a_column_of_standard_errors_is_no_index(title):
    plan = with_indices(CPUE[["JPN", "JPN_cv"]].set_axis(["JPN", title], axis=1).dropna())
    (index,) = plan.observations
    assert index.observed.tolist() == CPUE["JPN"].dropna().tolist()
    assert "Its standard errors are not used, for they could be on either scale" in open_doubts(plan)[0]
    (index,) = planned(bb.load_stock("copy").replace({"data.indices.cpue.se_scale": "log"})).observations
    assert index.table["log_sd"].tolist() == CPUE["JPN_cv"].dropna().tolist()


def test_cvs_under_an_unknown_header_are_questioned():
    (doubt,) = open_doubts(with_indices(CPUE.rename(columns={"JPN_cv": "Streuung"})))
    assert '"Streuung" is fitted as a series, but looks like the CV or the error of "JPN"' in doubt


@pytest.mark.parametrize("limits", ["Low,Upp", "lwr,upr", "q025,q975", "unten,oben"])
def test_the_limits_of_an_interval_are_no_indices(limits):
    plan = edited("upper_bound_as_index", "cpue", "Low,Upp", limits)
    twin = planned(fault("upper_bound_as_index/twin"))
    assert indices(plan) == indices(twin)
    assert log_likelihood(plan) == log_likelihood(twin)
    for title in limits.split(","):
        assert f'Left out, the column "{title}": a limit of the interval of "Standardized"' in notes(plan)


def test_row_numbers_are_no_index():
    plan = planned(fault("row_numbers_fitted_as_index"))
    assert_true_indices(plan)
    assert 'Left out, the column "X": the numbers of the rows' in notes(plan)


@pytest.mark.parametrize(("title", "first"), [("X", 1), ("Unnamed: 0", 0), ("Nr", 1), ("", 1)])
def test_row_numbers_are_no_fleet(title, first):
    numbered = CATCH.reset_index()
    numbered.index = pd.RangeIndex(first, first + len(CATCH), name=title)
    assert_true_catch(with_catch(numbered))


@pytest.mark.parametrize(
    "name",
    [
        "unit_words_ignored",
        "annual_row_doubles_catch",
        "fleet_zone_a_dropped",
        "cpue_sheet_read_as_catch",
        "quarter_q_becomes_fleet",
        "year_with_quarter_no_header",
    ],
)
def test_the_true_catch_is_read(name):
    assert_true_catch(planned(fault(name)))


@pytest.mark.parametrize("header", ["Longline [lbs],Gillnet [kilos]", "Longline pounds,Gillnet_kilograms"])
def test_other_spellings_of_units(header):
    assert_true_catch(edited("unit_words_ignored", "catch", "Longline (pounds),Gillnet (kilograms)", header))


@pytest.mark.parametrize("unit", ["quintals", "short tons", "Pfund", "100 kg"])
def test_a_unit_that_is_not_understood_is_questioned(unit):
    (doubt,) = open_doubts(edited("unit_words_ignored", "catch", "pounds", unit))
    assert f'"{unit}" in the header of a catch is no unit that is known' in doubt


@pytest.mark.parametrize("label", ["Total", "Annual", "Jahr", "1-4", "0", "5"])
def test_a_years_total_is_not_added_to_its_quarters(label):
    plan = edited("annual_row_doubles_catch", "catch", "Annual", label)
    assert_true_catch(plan)
    assert "a total" in notes(plan)


def test_the_reader_says_which_columns_it_took_for_fleets():
    plan = planned(fault("fleet_zone_a_dropped"))
    assert plan.stock.catch_history.fleets == ("Zone A", "Zone B")
    assert "Each of these columns is read as a fleet: Zone A, Zone B." in notes(plan)


def test_series_whose_names_differ_by_a_full_stop_are_both_fitted():
    plan = planned(fault("series_names_collide"))
    assert_true_indices(plan)
    assert len({x.name for x in plan.observations}) == 2


def test_each_table_comes_from_its_own_sheet():
    plan = planned(fault("cpue_sheet_read_as_catch"))
    assert indices(plan) == indices(planned(fault("cpue_sheet_read_as_catch/twin")))
    assert 'Read from the sheet "catch".' in plan.stock.catch_history.table.notes


def test_quarters_headed_q_need_no_key():
    assert_true_catch(planned(fault("quarter_q_becomes_fleet", data__catch__repeats=None)))


@pytest.mark.parametrize(
    "dates",
    [
        ("{} Q1", "{} Q2", "{} Q3", "{} Q4"),
        ("{}Q1", "{}Q2", "{}Q3", "{}Q4"),
        ("Q1 {}", "Q2 {}", "Q3 {}", "Q4 {}"),
        ("{}", "{}.25", "{}.5", "{}.75"),
        ("{}.125", "{}.375", "{}.625", "{}.875"),
    ],
)
def test_a_year_may_come_with_its_quarter(dates):
    shares = (0.1, 0.2, 0.3, 0.4)
    rows = {
        date.format(year): share * CATCH.loc[year]
        for year in CATCH.index
        for date, share in zip(dates, shares, strict=True)
    }
    plan = with_catch(pd.DataFrame(rows).T.round(4).rename_axis("Year"))
    table = plan.stock.catch_history.table
    assert_true_catch(plan)
    assert [table["catch"][table["period"] == f"Q{k}"].sum() for k in (1, 2, 3, 4)] == approx(
        np.multiply(shares, CATCH.to_numpy().sum())
    )


def test_n_beside_proportions_is_the_sample_size():
    plan = planned(fault("sample_size_n_wrong_remedy"))
    named = planned(fault("sample_size_n_wrong_remedy", data__length_composition__columns={"sample_size": "N"}))
    stated = pd.read_csv(FAULTS / "sample_size_n_wrong_remedy" / "lengths.csv")["N"]
    assert sum(x.observed.sum() for x in plan.observations) == approx(stated.sum())
    assert log_likelihood(plan) == log_likelihood(named)
    assert open_doubts(plan) == []


@pytest.mark.parametrize("title", ["l{}", "X{}", "{} cm", "[{},{})", "L_{}", "{}-{} cm"])
def test_headers_of_length_classes(title):
    titles = [title.format(edge, edge + 10) for edge in EDGES]
    plan = with_files("length_bins_l100_x100", lengths=LENGTHS.set_axis(titles, axis=1))
    plain = with_files("length_bins_l100_x100", lengths=LENGTHS.set_axis(EDGES, axis=1))
    assert [x.x.tolist() for x in plan.observations] == [x.x.tolist() for x in plain.observations]
    assert sum(x.observed.sum() for x in plan.observations) == LENGTHS.to_numpy().sum()
    assert log_likelihood(plan) == log_likelihood(plain)
    assert open_doubts(plan) == []


def test_the_last_year_of_an_ods_file_is_read():
    catch = planned(fault("ods_old_calamine")).stock.catch_history
    written = pd.read_csv(FAULTS / "ods_old_calamine" / "catch.csv")
    assert catch.years.tolist() == written["year"].tolist()
    assert catch.total.tolist() == written["catch"].tolist()


@pytest.mark.parametrize(("package", "least"), [("typer", (0, 17, 5))])
def test_versions_with_known_faults_are_not_allowed(package, least):
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    (floor,) = [x.partition(">=")[2] for x in needed if x.startswith(f"{package}>=")]
    assert tuple(map(int, floor.split("."))) >= least


def test_a_fleets_name_may_have_a_full_stop():
    Path("twin").mkdir()
    for file in (FAULTS / "dotted_fleet_crash").iterdir():
        text(f"twin/{file.name}", file.read_text("utf-8").replace("JPN.LL", "JPN_LL"))
    dotted = cli("check", FAULTS / "dotted_fleet_crash")
    twin = cli("check", "twin")
    assert (dotted.exit_code, twin.exit_code) == (0, 0)
    assert dotted.output.replace("JPN.LL", "JPN_LL").split() == twin.output.split()


def wide_catch(form, columns):
    rows = [["year", *(f"F{i}" for i in range(1, columns))]]
    rows += [[year, *range(1, columns)] for year in (2001, 2002, 2003)]
    if form != "xlsx":
        return Path(text("catch.txt", "\n".join(form.join(map(str, row)) for row in rows)))
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("catch.xlsx")
    return Path("catch.xlsx")


@pytest.mark.parametrize("form", [",", " ", "xlsx"])
def test_a_table_may_have_a_thousand_columns_and_no_more(form):
    assert np.unique(read_table(wide_catch(form, 1000), "catch")["fleet"]).size == 999
    with pytest.raises(bb.InputError, match="by 1,001 columns. The limits are"):
        read_table(wide_catch(form, 1001), "catch")
