import numpy as np
import pandas as pd
import pytensor.tensor as pt
import pytest
from pytest import approx

from bayes_billfish import dynamics as d
from tests import simulate
from tests.support import SEED, peer


@pytest.mark.parametrize("method", ["gulland", "pope"])
def test_no_catch_means_no_fishing(method):
    assert d.back_calculate(0, 500, 0.2, method) == approx((610.701, 0), abs=5e-4)


@pytest.mark.parametrize("case", ["VPA", "VPA_plus", "CA", "CA_plus"])
def test_whiting_matches_TropFishR(case):
    whiting = peer("vpa_whiting")
    theirs = pd.DataFrame(whiting.results[f"cohort1974_{case}"]["values"]["table"])
    catch, method = whiting.data.iloc[:, 1:].to_numpy().T, "pope" if "CA" in case else "gulland"
    N, F = d.single_cohort(np.diag(catch), 0.2, 0.5, plus_group="plus" in case, method=method)
    precision = 1e-8 if method == "pope" else 5e-4  # their optimiser gives about 4 digits
    assert approx(theirs["N"], rel=precision) == N and approx(theirs["F"], rel=precision) == F
    if "plus" not in case:
        assert np.diag(d.vpa(catch, 0.2, 0.5, method=method)[0]) == approx(N)


def test_vpa_gives_back_a_projected_stock_for_every_draw():
    N, F, catch = simulate.stock_history(np.random.default_rng(SEED))
    found = d.vpa(catch, np.full((3, 1, 1), 0.2), F[-1], F[:, -1])
    np.testing.assert_allclose(found, np.stack([[N] * 3, [F] * 3]), rtol=1e-9)


def test_vpa_gives_back_a_plus_group():
    N, F, _ = simulate.stock_history(np.random.default_rng(SEED))
    for year in range(1, len(N)):
        N[year, -1] = (N[year - 1] * np.exp(-0.2 - F[year - 1]))[-2:].sum()
    catch = N * F / (F + 0.2) * (1 - np.exp(-F - 0.2))
    np.testing.assert_allclose(d.vpa(catch, 0.2, F[-1], F[:, -1], plus_group=True), [N, F], rtol=1e-9)


def test_both_solvers_of_baranov_are_exact_over_a_wide_range():
    F, M = (x.ravel() for x in np.meshgrid([1e-7, 0.01, 0.3, 1, 3, 8], [0.02, 0.2, 1.5]))
    catch = F / (F + M) * np.expm1(F + M)
    assert d.back_calculate(catch, 1, M)[1] == approx(F, rel=1e-9)
    assert d.back_calculate(pt.as_tensor(catch), 1, M)[1].eval(mode="FAST_COMPILE") == approx(F, rel=1e-8)


def test_a_missing_catch_is_not_a_zero():
    with pytest.raises(ValueError, match="index 1 is missing"):
        d.single_cohort([100, np.nan, 50], 0.2, 0.3)


def test_slicing_goes_by_birth_year_and_raises_by_weight():
    raising = d.raising_factors(np.array([0, 0, 1]), [10, 30, 50], np.array([1, 1, 2]), [400, 100])
    assert raising == approx([10, 10, 1])
    sliced = d.slice_catch([1.2, 1.7, np.inf], [2000.5, 2000.5, 2001.5], [1, 1, 2], 0, 3, raising)
    assert sliced.catch.tolist() == [[0, 10, 10, 0], [0, 0, 0, 2]] and sliced.beyond_asymptote == 2


def test_mohns_rho():
    assert d.mohns_rho([110, 130], [100, 100]) == approx(0.2)


def with_plus_group(ratio, rate=1.0):
    N, F, _ = simulate.stock_history(np.random.default_rng(SEED))
    F = rate * F * np.append(np.ones(7), ratio)
    for year in range(1, len(N)):
        left = N[year - 1] * np.exp(-0.2 - F[year - 1])
        N[year, 1:] = [*left[:-2], left[-2:].sum()]
    return N, F, N * F / (F + 0.2) * (1 - np.exp(-F - 0.2))


@pytest.mark.parametrize("rate", [0.01, 1, 8])
@pytest.mark.parametrize("ratio", [0.1, 0.6, 1, 2.5])
def test_vpa_gives_back_a_plus_group_that_follows_its_cohorts(ratio, rate):
    N, F, catch = with_plus_group(ratio, rate)
    np.testing.assert_allclose(d.vpa(catch, 0.2, F[-1], plus_group=True, plus_F_ratio=ratio), [N, F], rtol=1e-7)


@pytest.mark.parametrize("plus_group", [False, True])
@pytest.mark.parametrize("cells", [[(-1, 3)], [(-1, 3), (-2, 2)], [(-1, 7)], [(8, 6), (8, 7)], [(8, 0)]])
def test_vpa_gives_back_a_stock_whose_cohorts_end_in_years_without_fishing(cells, plus_group):
    N, F, _ = simulate.stock_history(np.random.default_rng(SEED))
    usual = F.copy()
    F[tuple(np.transpose(cells))] = 0
    for year in range(1, len(N)):
        left = N[year - 1] * np.exp(-0.2 - F[year - 1])
        N[year, 1:] = [*left[:-2], left[-2] + left[-1] * plus_group]
    catch = N * F / (F + 0.2) * (1 - np.exp(-F - 0.2))
    found = d.vpa(catch, 0.2, usual[-1], usual[:, -1], plus_group=plus_group)
    np.testing.assert_allclose(found, [N, F], rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("cells", [np.s_[7:9], np.s_[8, 6], np.s_[8, 7]])
def test_a_plus_group_stays_the_sum_of_its_survivors_through_years_without_a_catch(cells):
    N, F, _ = with_plus_group(1)
    F[cells] = 0
    for year in range(1, len(N)):
        left = N[year - 1] * np.exp(-0.2 - F[year - 1])
        N[year, 1:] = [*left[:-2], left[-2:].sum()]
    found_N, found_F = d.vpa(N * F / (F + 0.2) * (1 - np.exp(-F - 0.2)), 0.2, F[-1], plus_group=True, plus_F_ratio=1)
    assert found_N[1:, -1] == approx((found_N * np.exp(-found_F - 0.2))[:-1, -2:].sum(axis=1))
    assert found_N.sum(axis=1) == approx(N.sum(axis=1), rel=0.001)


def test_a_single_cohort_starts_from_its_last_catch_above_zero():
    N, F = d.single_cohort([100, 50, 0], 0.2, 0.5)
    assert N[:2] == approx(d.single_cohort([100, 50], 0.2, 0.5)[0]) and (N[2], F[2]) == approx((N[1] * np.exp(-0.7), 0))
