"""The advice claims what it can: the protection length, the meaning of α, and why a reference point is high."""

import numpy as np
import pytest

import bayes_billfish as bb
from bayes_billfish.advice.wording import protection_sentence, reference_rows, shown
from bayes_billfish.inference.inventory import unused_note
from bayes_billfish.report import evidence_sections
from bayes_billfish.results.summary import flat
from tests.support import SEED, check, fault, planned


def replacement_by_single_fish(limit, M, alpha, w, exponent, multiple, rng, fish=4000):
    """The daughters that a cohort of spearfish leaves for each of its own, if each is caught as it passes the limit.

    Every female has her own Linf, and lays by her own weight. Young survive as they must for a cohort that dies at
    `multiple` times M, and is not caught by size, to replace itself.
    """
    Linf = 185 * (1 + 0.08 * rng.standard_normal(fish))
    years_as_adult = rng.exponential(size=fish) / M
    under_the_limit, at_MSY = 0.0, 0.0
    for year in range(int(w - alpha) + 2):
        age = alpha + year
        length = Linf * (1 - np.exp(-0.45 * (min(age, w) + 0.8)))
        eggs = np.clip(w + 1 - age, 0, 1) * (Linf * (1 - np.exp(-0.45 * (age + 0.8)))) ** (3.2 * exponent)
        under_the_limit += np.sum(eggs * (years_as_adult >= year) * (length < limit))
        at_MSY += np.sum(eggs * (years_as_adult / multiple >= year))
    return under_the_limit / at_MSY


def test_the_protection_length_suffices_as_often_as_it_claims(spearfish):
    rng = np.random.default_rng(SEED)
    names = ("M", "age_at_maturity", "max_age", "exponent", "msy_mortality_multiple")
    draws = np.column_stack([flat(spearfish.posterior[name]) for name in names])[::4]

    def share_that_suffices(limit):
        return np.mean([replacement_by_single_fish(limit, *draw, rng) >= 1 for draw in draws])

    for probability in (0.5, 0.9):
        length = bb.advice.protection(spearfish, probability=probability)["length"]
        assert share_that_suffices(length) == pytest.approx(probability, abs=0.05)
    assert share_that_suffices(168) < 0.8  # the mean length at the protection age
    assert "minimum length of 17" in protection_sentence(spearfish) and not unused_note(planned(spearfish.stock))


def test_without_a_spread_it_is_a_mean_length_and_claims_no_probability(spearfish):
    fit = spearfish.replace({"growth.length_cv": None})
    advised = bb.advice.protection(fit)
    assert advised["length"] == pytest.approx(185 * (1 - np.exp(-0.45 * (advised["age"] + 0.8))))
    of_age, _, of_length = protection_sentence(fit).partition("caught. ")
    assert "cm" not in of_age and "mean length" in of_length and "no size limit" in of_length and "%" not in of_length
    narrow = bb.advice.protection(spearfish.replace({"growth.length_cv": 1e-5}))
    assert narrow["length"] == pytest.approx(advised["length"], abs=0.02)


def at_medians(**changes):
    fixed = {"life_history__M": 0.5, "life_history__age_at_maturity": 2.5, "life_history__max_age": 9, "data": None}
    fixed |= {"fecundity__exponent": 1.2, "fishery__selectivity__a50": 2, "fishery__selectivity__width": 1}
    return fault("spearfish", **fixed | {"demography__msy_mortality_multiple": 2.5} | changes)


def test_both_conventions_of_maturity_stay_and_each_tells_of_the_other():
    knife_edge, ogive = (bb.assess(at_medians(**keys), draws=10) for keys in ({}, {"life_history__maturity_slope": 50}))
    F30 = [fit.posterior["F_spr"].sel(spr_target=0.3).median(("chain", "draw")) for fit in (knife_edge, ogive)]
    assert [x.sel(basis="eggs").item() for x in F30] == pytest.approx([1.13, 0.76], abs=0.01)
    for fit, words, own, other in ((knife_edge, "a knife edge", *F30), (ogive, "an ogive", *F30[::-1])):
        said = check(fit, "maturity_convention")
        assert said.caution and said.value == pytest.approx(abs(other / own - 1).max().item(), abs=0.005)
        assert f"Maturity is {words}" in said.message
        assert f"Maturity is {words}" in str(list(evidence_sections.assumptions(fit)))


def test_a_convention_that_hardly_matters_gets_no_caution():
    late = at_medians(life_history__age_at_maturity=0.5, fishery__selectivity__a50=0.2, life_history__M=0.1)
    said = check(bb.assess(late, draws=10), "maturity_convention")
    assert 0 < said.value < 0.1 and not said.caution and "knife edge" in said.message


def test_a_very_high_reference_point_comes_with_its_reason(spearfish):
    reasons = bb.advice.reference_points(spearfish)["reason"]
    assert "spawn before they can be caught" in reasons["F_spr[eggs, 0.3]"]
    assert "gained most of its weight before it can be caught" in reasons["Fmax"] and reasons["r"] == ""
    said = check(spearfish, "high_reference_points")
    assert said.caution and "F%SPR is above 2 a year in some draws. In those, fish spawn before" in said.message


@pytest.mark.parametrize(
    ("changes", "variable", "reason"),
    [
        ({"fishery__selectivity": {"shape": "normal", "peak": 1, "sd": 0.2}}, "F_spr[eggs, 0.2]", None),
        ({"fishery__selectivity": {"shape": "normal", "peak": 1.3, "sd": 0.3}}, "F_spr[eggs, 0.2]", "outgrow the gear"),
        ({"fishery__selectivity": {"shape": "normal", "peak": 1.5, "sd": 0.3}}, "F_spr[eggs, 0.2]", "half of F"),
        ({"fishery__selectivity": {"shape": "knife_edge", "a50": 5}}, "F_spr[eggs, 0.2]", "spawn before"),
        ({"life_history__M": 2, "fishery__selectivity__a50": 0}, "Fmax", "M is itself so high"),
        ({"demography__target_r": 1}, "protection_age", "a whole life's spawning"),
        ({"recruitment__steepness": 1}, "Fcrash", "steepness|spawn before"),
    ],
)
def test_each_cause_has_its_own_reason(changes, variable, reason):
    table = bb.advice.reference_points(bb.assess(at_medians(**changes), draws=10))
    assert (table.loc[variable, "median"] > 2) == bool(reason)
    assert table["reason"].str.fullmatch(f".*({reason}).*" if reason else "")[variable]


def test_shares_have_two_digits(spearfish):
    SPR = np.interp(np.linspace(0, 1, 101), [0, 0.05, 0.5, 0.95, 1], [0.3, 0.43, 0.73, 0.94, 0.99])
    assert shown(SPR) == "0.73 (0.43 to 0.94)" and shown(SPR, 100) == "73 (43 to 94)"
    (row,) = (row for row in reference_rows(spearfish)[1] if row[0] == "Current SPR (by eggs)")
    assert len(row[1]) == len("0.73")


def test_a_uniform_prior_that_the_data_do_not_touch_is_seen_to_matter(spearfish):
    """As much as the normal prior on the exponent of fecundity, which they do not touch either."""
    sensitivity = bb.checks.prior_against_posterior(spearfish)["prior_sensitivity"]
    for name in ("age_at_maturity", "max_age"):
        assert sensitivity[name] > 0.05 and sensitivity[name] == pytest.approx(sensitivity["exponent"], abs=0.06)
