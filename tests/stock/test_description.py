import codecs
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_billfish as bb
from bayes_billfish.inference.stock import description_of, plan_for
from bayes_billfish.stock.bundled import bundled
from bayes_billfish.stock.file.settings import flatten
from tests.support import CATCH_CURVE, GROWTH, ages, cli, lognormal, normal, quiet, stock, text, uniform

BAD = [
    ("[life_history]\nmaxage = 20", "life_history.maxage is not a setting. Did you mean max_age?"),
    ("M = 0.2", "Did you mean life_history.M?"),
    ("[life_history]\nM = -1", "life_history.M is -1. It must be above 0"),
    ("[life_history]\nM = nan", "life_history.M is 'nan'"),
    ("[life_history]\nM = 0,2", "line 2"),
    ('[life_history]\nM = "0.2"', "without quotation marks"),
    ('[life_history]\nM = { dist = "lognorm", median = 1, cv = 1 }', "Did you mean lognormal?"),
    ('[life_history]\nM = { dist = "lognormal", median = 0.2, sd = 1 }', "takes median and log_sd; or"),
    ('[life_history]\nM = { dist = "normal", mean = 0.2, sigma = 1 }', "has sigma"),
    ('[life_history]\nM = { dist = "uniform", lower = 2, upper = 1 }', "Make lower the smaller"),
    ('[life_history]\nM = "hoenig_1983"', "needs life_history.max_age"),
    ('[life_history]\nM = "hoenig"', "Did you mean hoenig_1983?"),
    ("[life_history]\nage_at_maturity = 9\nmax_age = 5", "is above life_history.max_age"),
    ("[growth]\nLinf = 200", "growth.K is missing"),
    ("[ages]\nfirst = 5\nlast = 3", "Make ages.last greater"),
    ("[ages]\nlast = 1000000", "ages.last is 1000000"),
    ('[fishery.selectivity]\nshape = "normal"\na50 = 2', "a50 is not used"),
    ("[reference_points]\nspr_targets = [30]", "spr_targets is 30"),
    ('priors = "swordfsh"', "Did you mean swordfish?"),
    ("format = 2", "Upgrade bayes_billfish"),
    ('[data.age_composition]\nfile = "data\\new.csv"', "line 2: a path has backslashes"),
    ("[sexes.male.ages]\nlast = 3", "is not a setting that a sex can have"),
    ('priors = "swordfish"\n[growth]\ncurve = "gompertz"\nLinf = 260', "Give your own growth.K, growth.t0."),
    ('priors = "swordfish"\n[growth]\nlength_unit = "mm"', "Give your own growth.Linf, growth.weight_a."),
    ('[life_history]\nM = { dist = "lognormal", meanlog = -1, sdlog = 1 }', "exp(meanlog)"),
]


@pytest.mark.parametrize(("content", "message"), BAD)
@pytest.mark.parametrize("command", ["check", "run"])
def test_a_bad_file_gives_one_line_that_names_the_file_and_the_cause(content, message, command):
    result = cli(command, text("mine.toml", content))
    assert result.exit_code == 2 and result.output.startswith("mine.toml") and result.output.count("\n") == 1
    assert message in result.output


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_stock_files_take_any_encoding_and_line_end(encoding, end):
    Path("stock.toml").write_bytes(codecs.encode(f'name = "Pez espada, año"{end}priors = "swordfish"{end}', encoding))
    assert bb.load_stock(".").name == "Pez espada, año"


@pytest.mark.parametrize("name", bundled("models"))
def test_bundled_stocks_and_their_scenarios_are_valid_and_give_their_sources(name):
    assert cli("check", name).exit_code == 0
    found = bb.load_stock(name)
    sources = [p.prior.source for parameters in description_of(found).parameters.values() for p in parameters.values()]
    assert all(sources) or "The fish is made up" in found.to_dict()["notes"][0]
    assert tomllib.loads(found.to_toml()) == found.to_dict()


@pytest.mark.parametrize("name", bundled("priors"))
def test_the_library_says_where_every_spread_is_from(name):
    priors = [
        value
        for _, value in flatten(tomllib.loads(bundled("priors")[name].read_text("utf-8")))
        if isinstance(value, dict)
    ]
    sources = [prior["source"].lower() for prior in priors if "dist" in prior]
    assert len(priors) > 10
    assert all(
        any(words in source for words in ("our assumption", "our prediction", "the spread")) for source in sources
    )


def test_replace_makes_a_changed_copy():
    original = bb.load_stock("swordfish")
    changed = original.replace(
        {"life_history.M": np.float64(0.16), "fecundity.exponent.sd": 0.3, "data": None}
    ).to_dict()
    assert changed["life_history"]["M"] == 0.16 and "data" not in changed
    assert changed["fecundity"]["exponent"] == normal(1, 0.3)  # and no longer claims the library's source
    assert original.to_dict() == bb.load_stock("swordfish").to_dict()
    with pytest.raises(AttributeError):
        original.name = "other"


def test_another_shape_displaces_the_librarys_parameters():
    found = stock(priors="swordfish", fishery__selectivity={"shape": "normal", "peak": 5, "sd": 2})
    assert found.to_dict()["fishery"]["selectivity"] == {"shape": "normal", "peak": 5, "sd": 2}


def test_a_change_that_would_do_nothing_is_refused():
    with pytest.raises(bb.InputError, match="each sex has its own"):
        bb.load_stock("sailfish-taiwan").replace({"life_history.M": 0.2})
    with pytest.raises(bb.InputError, match="Did you mean life_history.max_age"):
        bb.load_stock("swordfish").replace({"life_history.maxage": None})


@pytest.mark.parametrize(("a", "shown"), [(2e-19, "3e-12 kg"), (0.195, "3e+06 kg"), (0.01, "1.6e+05 kg")])
def test_an_absurd_weight_is_named_with_its_likely_cause(a, shown):
    (note,) = stock(GROWTH, growth__weight_a=a).notes
    assert note.startswith("Warning") and "Units are likely mixed up" in note
    assert float(note.split("weighs ")[1].split()[0]) == pytest.approx(float(shown.split()[0]), rel=0.05, abs=0)
    assert not stock(GROWTH).notes
    with pytest.warns(UserWarning, match="Units are likely mixed up"):
        bb.assess(stock(GROWTH, growth__weight_a=a, life_history__M=0.2), draws=10)


def test_catch_rates_need_a_sample_size():
    with pytest.raises(bb.InputError, match=r"ages.csv, line 2: count is 0.09.*sample_size"):
        stock(CATCH_CURVE, ages([0.09, 0.07, 0.05, 0.02]))
    with pytest.raises(bb.InputError, match="has percentages. Add sample_size"):
        stock(CATCH_CURVE, data__age_composition__file=text("shares.csv", "age,Catch (%)\n1,60\n2,40\n"))
    assert "remove sample_size" in stock(CATCH_CURVE, ages([9, 7, 5], sample_size=500)).notes[0]
    assert "sample_size" in stock(CATCH_CURVE, ages([90_000, 70_000, 50_000])).notes[0]


KEYS = sorted(
    {key for name in bundled("models") for key, _ in flatten(bb.load_stock(name).to_dict()) if "scenarios" not in key}
)
numbers = st.one_of(st.floats(), st.integers(-3, 300), st.floats(0, 3), st.sampled_from([0, 1e-300, 1e99, 10**400]))
words = st.sampled_from(
    ["normal", "knife_edge", "hoenig_1983", "taylor", "ricker", "length", "none", "gompertz", "", "\0"]
)
priors = st.one_of(*(st.builds(make, numbers, numbers) for make in (normal, lognormal, uniform)))
loose = st.dictionaries(
    st.sampled_from(["dist", "mean", "sd", "between", "prob", "value", "median", "lower", "file"]), numbers | words
)
values = st.one_of(numbers, words, priors, loose, st.lists(numbers, max_size=3), st.booleans(), st.none())


@settings(max_examples=200)
@given(
    st.sampled_from(sorted(bundled("models"))), st.dictionaries(st.sampled_from(KEYS), values, min_size=1, max_size=2)
)
def test_any_setting_gives_our_error_or_a_result_that_owns_up_to_any_NaN(name, changes):
    try:
        changed = bb.load_stock(name).replace(changes)
        plan_for(changed)
        unfitted = {f"data.{kind}": None for kind in changed.to_dict().get("data", {}) if kind != "catch_at_age"}
        fit = quiet(changed.replace(unfitted), draws=10, chains=1)
    except bb.InputError as error:
        assert "\n" not in str(error)
    else:
        undefined = [key for key, x in fit.posterior.data_vars.items() if x.isnull().any()]
        assert not undefined or "impossible_draws" in {check.name for check in fit.checks() if not check.passed}, (
            undefined
        )


@given(st.binary(max_size=60) | st.text("[]=.\"'{},\n #aM01_-", max_size=40).map(str.encode))
def test_any_bytes_give_a_stock_or_our_error(content):
    Path("any.toml").write_bytes(content)
    try:
        assert bb.load_stock("any.toml").ages.size > 1
    except bb.InputError as error:
        assert "any.toml" in str(error)
