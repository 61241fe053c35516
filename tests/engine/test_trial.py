"""The fast engine is trusted for what it does with the installed libraries, whatever their versions."""

import dataclasses
import re

import nutpie.compile_pymc
import pytest

import bayes_billfish as bb
from bayes_billfish.engine import cache, trial, versions
from bayes_billfish.engine.sampling import try_tape
from bayes_billfish.engine.tape import elementwise
from bayes_billfish.inference.problem import problem_of
from tests.engine.test_engines import small
from tests.support import cli, planned, text


@pytest.fixture(autouse=True)
def _untried(monkeypatch):
    monkeypatch.setattr(trial, "_verdicts", {})
    monkeypatch.setattr(cache, "_tapes", {})
    monkeypatch.setenv("BAYES_BILLFISH_CACHE", "cache")


def pretend_installed(monkeypatch, library, version):
    monkeypatch.setattr(trial, "installed", lambda name: version if name == library else versions.installed(name))


def test_each_set_of_libraries_is_tried_once_and_an_unseen_one_samples_on_the_tape(monkeypatch):
    steps = []
    assert trial.verdict(steps.append).route == "direct"
    trial._verdicts.clear()  # as in a new process
    assert trial.verdict(steps.append).route == "direct" and len(steps) == 1
    pretend_installed(monkeypatch, "pymc", "99.0.0")
    fit = bb.assess(small(), progress=steps.append)
    assert fit.tree.attrs["engine"] == "tape" and steps.count(steps[0]) == 2


def test_with_other_private_fields_the_public_route_gives_the_same_draws(monkeypatch):
    direct = bb.assess(source := small())
    renamed = dataclasses.make_dataclass("CompiledPyMCModel", ["logp_function"])
    monkeypatch.setattr(nutpie.compile_pymc, "CompiledPyMCModel", renamed)
    pretend_installed(monkeypatch, "nutpie", "99.0.0")
    public = bb.assess(source)
    assert trial.verdict().route == "public" and public.tree.attrs["engine"] == "tape"
    assert public.posterior.equals(direct.posterior)


def test_a_tape_that_is_not_pymcs_is_given_up_and_the_user_is_told(monkeypatch):
    monkeypatch.setitem(elementwise.DIRECT, "Exp", elementwise.DIRECT["Sigmoid"])
    ran = cli("run", text("stock.toml", small().to_toml()), "--out", "out", "--no-report")
    fit = bb.load_fit("out")
    assert ran.exit_code == 0 and re.search(
        "Note: The fast engine does not work with pymc .* is not PyMC's", " ".join(ran.output.split())
    )
    assert fit.tree.attrs["engine"] == "pymc" and float(fit.posterior["Z"].median()) == pytest.approx(0.54, abs=0.03)


def test_a_models_own_tape_is_held_against_its_equations(monkeypatch):
    """The trial cannot have every operation."""
    assert trial.verdict().route
    monkeypatch.setitem(elementwise.DIRECT, "Exp", elementwise.DIRECT["Sigmoid"])
    tape, note = try_tape(problem_of(planned(small())), "auto")
    assert tape is None and "not that of the model's equations" in note
