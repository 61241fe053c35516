"""Tables, numbers and lists as Python gives them."""

import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from scipy import stats

import bayes_billfish as bb
from bayes_billfish.inference.stock import description_of
from tests.support import FIXTURES, ROOT, SEED, as_read, cli, exact, planned, stock

SPEARFISH = FIXTURES / "faults" / "spearfish"
AGES = pd.read_csv(SPEARFISH / "ages.csv")
FISH = pd.DataFrame({"age": AGES["age"].repeat(AGES["count"]).to_numpy()})


def as_objects():
    return {
        "name": "Made-up spearfish",
        "life_history": {
            "M": stats.lognorm(0.3, scale=0.5),
            "age_at_maturity": stats.uniform(1.5, 2),
            "max_age": pm.Uniform.dist(6, 12),
        },
        "growth": {
            "Linf": np.int64(185),
            "K": xr.DataArray(0.45),
            "t0": np.float32(-0.8),
            "length_cv": pd.Series([0.08]).mean(),
            "weight_a": np.array(1.5e-6),
            "weight_b": 3.2,
        },
        "fecundity": {"slope": 50000, "pivot": 15, "exponent": pm.Normal.dist(1.2, 0.2)},
        "fishery": {"selectivity": {"a50": pm.LogNormal.dist(np.log(2), 0.25), "width": stats.lognorm(0.3)}},
        "data": {"age_composition": {"table": AGES}},
    }


def test_a_stock_of_python_objects_has_the_draws_of_its_file_and_runs_again_from_its_result_alone(spearfish):
    fit = bb.assess(as_objects())
    xr.testing.assert_identical(fit.posterior, spearfish.posterior)
    fit.save("first.nc")
    script = f"import bayes_billfish as bb; bb.assess(bb.load_fit('first.nc').stock, seed={SEED}).save('again.nc')"
    subprocess.run([sys.executable, "-c", script], check=True)
    assert sorted(path.name for path in Path().iterdir()) == ["again.nc", "first.nc"]
    xr.testing.assert_identical(bb.load_fit("again.nc").posterior, fit.posterior)
    assert bb.load_stock(tomllib.loads(fit.stock.to_toml())).to_dict() == fit.stock.to_dict()


@pytest.mark.parametrize(
    "section",
    [
        AGES,
        {"file": AGES},
        {"table": AGES.set_index("age")},
        {"table": AGES.set_index("age")["count"]},
        {"table": AGES.set_index("age").to_xarray()},
        {"table": AGES.set_index("age").to_xarray()["count"]},
        {"table": AGES.set_axis(range(1990, 2000)).assign(Year=2020).astype("Float64")},
        {"table": AGES.assign(year=2020).pivot(index="year", columns="age")},
        {"table": AGES.set_axis(["Edad", "n"], axis="columns").sample(frac=1, random_state=SEED)},
        {"table": FISH["age"].value_counts()},
        {"table": FISH},
        {"table": FISH.astype("category")},
        {"table": pd.concat([AGES.assign(flag="JPN"), AGES.assign(flag="USA")]), "where": {"flag": np.array(["JPN"])}},
    ],
    ids=range(13),
)
def test_a_table_in_any_form_takes_the_place_of_a_file(section):
    from_file = bb.load_stock(SPEARFISH)
    changed = from_file.replace({"data.age_composition": section})
    assert "file" not in changed.to_dict()["data"]["age_composition"]
    assert as_read(changed).observed.tolist() == as_read(from_file).observed.tolist()


@pytest.mark.parametrize("name", ["swordfish-vpa", "swordfish-production", "swordfish-caddy", "swordfish-eggs"])
def test_every_file_of_a_bundled_stock_can_be_a_dataframe(name):
    def with_frames(section):
        if not isinstance(section, dict):
            return section
        frames = {key: with_frames(value) for key, value in section.items()}
        for key, value in section.items():
            if isinstance(value, str) and value.endswith(".csv"):
                frames[key] = pd.read_csv(ROOT / "models" / name / value, comment="#")
        return frames

    from_files = bb.load_stock(name)
    from_frames = bb.load_stock(with_frames(from_files.to_dict()))
    theirs, ours = (list(description_of(each).file.tables.values()) for each in (from_files, from_frames))
    assert len(ours) == len(theirs) > 0 and all(table.name.endswith(".table") for table in ours)
    for one, other in zip(theirs, ours, strict=True):
        np.testing.assert_equal(dict(one.columns), dict(other.columns))


def test_another_table_under_the_same_key_is_read_afresh_and_a_file_can_come_back():
    first = bb.load_stock(as_objects())
    doubled = first.replace({"data.age_composition.table": AGES.assign(count=2 * AGES["count"])})
    assert as_read(doubled).observed.sum() == 800 and as_read(first).observed.sum() == 400
    assert as_read(doubled.replace({"data.age_composition.file": SPEARFISH / "ages.csv"})).observed.sum() == 400


def test_one_table_cannot_count_its_fish_twice():
    fish = FISH.assign(length=100 + 10 * FISH["age"])
    with pytest.raises(bb.InputError, match="would count twice"):
        bb.load_stock(as_objects() | {"data": {"length_composition": fish, "length_at_age": fish}})


def test_a_bad_cell_is_named_by_its_key_and_line():
    with pytest.raises(bb.InputError, match=r"data.age_composition.table, line 4: count is -3"):
        planned(stock({"priors": "sailfish"}).replace({"data.age_composition": AGES.replace(106, -3)}))


@pytest.mark.parametrize("make", [np.array, pd.Series, pd.Index, xr.DataArray, lambda x: x.astype("float32")])
def test_an_array_serves_as_a_list(make):
    changes = {"reference_points.spr_targets": make(np.arange(0.2, 0.45, 0.1))}
    results = exact(bb.load_stock("sailfish-taiwan").replace(changes))
    assert results["spr_target"].values.tolist() == [0.2, 0.3, 0.4]


def test_arguments_may_be_arrays_and_their_elements(spearfish, swordfish_production, capsys):
    number = xr.DataArray
    assert bb.assess("sailfish", seed=number(3), draws=np.int32(10), progress=True).seed == 3
    assert "Solving for reference points" in capsys.readouterr().out
    assert bb.advice.risk_limited_F(spearfish, risk=number(0.2)).equals(bb.advice.risk_limited_F(spearfish, risk=0.2))
    assert bb.advice.protection(spearfish, probability=number(0.8))["probability"] == 0.8
    assert bb.advice.isopleths(spearfish, F=0.2, first_capture=number(3))["SPR"].shape == (1, 1)
    batch = bb.assess_many(
        "sailfish", {"life_history.M": pd.Series([0.4, 0.5]), "life_history.max_age": [stats.uniform(8, 2)]}, draws=10
    )
    assert batch["status"].tolist() == ["prior only"] * 2
    MSY = swordfish_production.posterior["MSY"].median()
    fits = {"only": swordfish_production}
    projection = bb.project(fits.values(), catches=MSY, years=number(2), weights=pd.Series([1.0], ["only"]))
    xr.testing.assert_identical(projection, bb.project(swordfish_production, catches=[float(MSY)], years=2))


def test_weights_with_names_go_by_them(swordfish_production):
    fits = {
        "all": swordfish_production,
        "one": bb.Fit(swordfish_production.tree.isel(chain=[0], missing_dims="ignore"), swordfish_production.stock),
    }
    for weights in (pd.Series({"one": 9, "all": 1}), {"one": 9, "all": 1}):
        assert bb.compare(fits, weights=weights).status["weight"][:2].tolist() == [0.1, 0.9]
        assert (bb.advice.kobe(fits, weights=weights)["fit"] == 1).mean() == pytest.approx(0.9, abs=0.01)


def test_compare_takes_paths_and_any_collection(spearfish):
    fits = {"a": bb.assess("sailfish", draws=20), "b": bb.assess("blue-marlin", draws=20)}
    paths = [fit.save(f"{name}.nc") for name, fit in fits.items()]
    expected = bb.compare(fits).table
    pd.testing.assert_frame_equal(bb.compare([paths[0], str(paths[1])]).table, expected)
    for collection in (fits.values(), iter(fits.values())):
        pd.testing.assert_frame_equal(bb.compare(collection).table.drop(columns="fit"), expected.drop(columns="fit"))


@pytest.mark.parametrize("flags", [("--priors", "none"), ("--model", "equilibrium")])
def test_a_new_species_has_five_priors_to_fill_in_and_no_data(flags):
    assert cli("init", "new", *flags).exit_code == 0 and [path.name for path in Path("new").iterdir()] == ["stock.toml"]
    refused = cli("run", "new")
    assert refused.exit_code == 2 and "life_history.M, life_history.age_at_maturity" in refused.output
    lines = Path("new/stock.toml").read_text("utf-8")
    lines = lines.replace('each "?"', "")
    for value in (0.5, 1.5, 2, 3.5, 6, 12, 185, 0.45, -0.8, 1.5e-6, 3.2, 50000, 15, 2, 1):
        lines = lines.replace('"?"', str(value), 1)
    Path("new/stock.toml").write_text(lines, "utf-8")
    fit = bb.assess("new", draws=20)
    assert fit.prior_only and lines.count("\n") < 40
    for name in ("M", "age_at_maturity", "max_age", "exponent", "a50", "r", "protection_age", "F01", "F_spr"):
        assert fit.posterior[name].std() > 0
