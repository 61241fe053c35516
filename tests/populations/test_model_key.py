"""One key chooses the population model, so one file can be assessed in both ways."""

import numpy as np
import pytest
from pytest import approx

import bayes_billfish as bb
from tests.support import ROOT, exact, shown_by_run, text

AGES = {"file": str(ROOT / "models/swordfish/catch_at_age.csv"), "sample_size": 300}


def draws(source):
    return bb.assess(source, draws=100, chains=2).posterior


@pytest.mark.filterwarnings("ignore:The fit of")
@pytest.mark.parametrize(("model", "other"), [("vpa", "age_composition"), ("equilibrium", "catch_at_age")])
def test_a_file_with_both_kinds_of_data_gives_what_each_alone_does(model, other):
    changes = {"model": model, "data.age_composition": AGES, "ages.first": 0, "ages.last": 30}
    both = bb.load_stock("swordfish-vpa").replace(changes)
    alone = both.replace({"model": None, f"data.{other}": None})
    found = draws(both)
    assert found.identical(draws(alone)) and ("N" in found) == (model == "vpa")
    assert f'Left out, for model = "{model}" cannot use them: data.{other}.' in both.notes


def test_a_run_shows_the_data_that_its_model_leaves_out():
    assert "cannot use them: data.catch_at_age" in shown_by_run("swordfish-vpa", "--set", "model=equilibrium")


def test_an_unknown_model_is_refused_with_the_choices():
    with pytest.raises(bb.InputError, match="'equilibrium' or 'vpa'"):
        bb.load_stock({"model": "VPA2"})


def test_two_knife_edges_in_one_year_overlap_in_a_vpa_too():
    file = text("c.csv", "year,1,2,3,4\n2000,90,80,50,40\n2001,95,70,55,35\n2002,85,75,45,45\n")
    fishery = {"F": 0.4, "age_at_first_capture": 1.5, "selectivity": {"shape": "knife_edge", "a50": 1.25}}
    found = exact({"life_history": {"M": 0.2}, "fishery": fishery, "data": {"catch_at_age": {"file": file}}})
    assert found["F_at_age"].sel(year=2002).to_numpy() == approx(0.4 * np.array([0.5, 1, 1, 1]))
