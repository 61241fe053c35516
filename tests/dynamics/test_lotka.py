import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from bayes_billfish import dynamics as d

AGES = np.arange(42)
DAUGHTERS = 1e6 * (1.4 + 3 * (1 - np.exp(-0.12 * AGES)) ** 3)
lives = st.tuples(st.floats(0.05, 0.8), st.floats(1, 9), st.floats(11, 39), st.floats(1.2, 4))


def analyse(M, alpha, w, multiple, scale=1.0):
    inputs = (AGES, scale * DAUGHTERS, M, alpha, w)
    table = d.life_table(*inputs)
    survival = d.survival_to_maturity(table, multiple)
    r = d.intrinsic_rate(table.ages, table.births(survival))
    return (
        np.array([r, d.generation_time(table), d.protection_age(table, survival)]),
        d.reproductive_value(*inputs, r),
        survival,
    )


def test_one_spawning_has_no_slip_of_a_year():
    assert d.intrinsic_rate([0, 1, 2], [0, 0, 0.5 * 4]) == approx(0.346574, abs=5e-7)


@given(lives)
def test_lotkas_sum_is_1_at_r(life):
    (M, alpha, w, _), ((r, *_), _, survival) = life, analyse(*life)
    x = alpha + np.arange(int(w - alpha) + 2)
    terms = survival * np.exp(-M * (x - alpha) - r * x) * np.interp(x, AGES, DAUGHTERS) * np.clip(w + 1 - x, 0, 1)
    assert terms.sum() == approx(1, abs=1e-9)


def test_r_and_v_are_the_leslie_matrix_eigenvalue_and_eigenvector():
    (r, *_), value, survival = analyse(0.21, 5, 20, 2)
    leslie = np.diag(np.where(np.arange(1, 20) < 5, 1, np.exp(-0.21)), -1)  # ages 1 to 20
    leslie[0, 4:] = survival * DAUGHTERS[5:21]
    roots, vectors = np.linalg.eig(leslie.T)
    assert r == approx(np.log(roots.real.max()))
    left = vectors[:, roots.real.argmax()].real
    assert value[5:21] / value[5] == approx(left[4:] / left[4])


@given(lives, st.floats(1e-6, 1e3))
def test_only_v_depends_on_the_scale_of_fecundity(life, scale):
    (plain, value, _), (scaled, scaled_value, _) = analyse(*life), analyse(*life, scale)
    assert scaled == approx(plain, rel=1e-8) and scaled_value == approx(scale * value, rel=1e-8)


@given(lives, st.booleans())
def test_results_are_continuous_in_maturity_and_longevity(life, whole):
    M, alpha, w, multiple = life
    alpha, w = (round(alpha), round(w)) if whole else (alpha, w)
    here, value, _ = analyse(M, alpha, w, multiple)
    for step in 1e-7 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]]):
        near, near_value, _ = analyse(M, alpha + step[0], w + step[1], multiple)
        assert near == approx(here, abs=1e-5) and near_value == approx(value, abs=1e-5 * value.max())


def test_protection_age_rises_with_the_target_until_no_age_is_enough():
    table = d.life_table(AGES, DAUGHTERS, 0.21, 5, 20)
    survival = d.survival_for_rate(table, 0.07)
    found = d.protection_age(table, survival, [0, 0.03, 0.07, 0.0701])
    assert found[0] < found[1] < found[2] == approx(20) and np.isinf(found[3])
