"""The kernel, against NumPy and SciPy: each operation, each form of run, and the hazards of working in lanes."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx
from scipy import special

from bayes_billfish.engine.tape import runs
from bayes_billfish.engine.tape.density import TapeDensity, with_inputs
from bayes_billfish.engine.tape.operations import Op
from bayes_billfish.engine.tape.recorder import Recorder
from tests.support import SEED


def density_of(recorder, output):
    return TapeDensity(with_inputs(recorder.finish(recorder.reduce(Op.ADD, np.ravel(output))), {}))


def values_and_slopes(op, x, b=0.0):
    """Each number goes through a run of them all, and then through one of its own."""
    found = []
    for part in (x, *x[:, None]):
        recorder = Recorder()
        density = density_of(recorder, recorder.emit(op, recorder.parameter(part.shape), recorder.constant(b)))
        slopes = density(part)[1]
        found.append([density.last_results()[: part.size], slopes])
    return np.array(found[0]), np.hstack(found[1:])


WIDE = np.geomspace(1e-300, 1e300, 41)
SIGNED = np.concatenate([-np.geomspace(1e-12, 700, 30), np.geomspace(1e-12, 709.7, 30), [0, 0.3465, 0.3467]])


@pytest.mark.parametrize(
    ("op", "x", "value", "slope"),
    [
        (Op.EXP, SIGNED, np.exp, np.exp),
        (Op.EXPM1, SIGNED[SIGNED > -3], np.expm1, np.exp),
        (Op.LOG, np.append(WIDE, [1 - 1e-9, 1 + 1e-9, 0.7071, 1.4143, 1.7e308]), np.log, np.reciprocal),
        (Op.SIGMOID, SIGNED[SIGNED < 3], special.expit, lambda x: special.expit(x) * special.expit(-x)),
        (Op.LOG1P, WIDE, np.log1p, lambda x: 1 / (1 + x)),
    ],
)
def test_an_elementary_function_is_right_to_its_last_digits(op, x, value, slope):
    for values, slopes in values_and_slopes(op, x):
        np.testing.assert_allclose(values, value(x), rtol=1e-15)
        np.testing.assert_allclose(slopes, slope(x), rtol=1e-14)


@pytest.mark.parametrize(("op", "function"), [(Op.EXP, np.exp), (Op.EXPM1, np.expm1), (Op.LOG, np.log)])
@np.errstate(all="ignore")
def test_the_ends_of_the_range_are_as_in_numpy(op, function):
    x = np.array([-np.inf, -1e300, -800, -740, -1, 0, 5e-324, 1e-310, 710, 1e300, np.inf, np.nan])
    for values, _ in values_and_slopes(op, x):
        np.testing.assert_allclose(values, function(x), rtol=1e-15, atol=1e-323)


def test_log_gamma():
    x = np.append(np.geomspace(1e-100, 1e100, 21), [0.5, 1, 2, 9.99, 10.01])
    for values, slopes in values_and_slopes(Op.GAMMALN, x):
        assert values == approx(special.gammaln(x), rel=1e-13, abs=1e-13) and slopes == approx(
            special.psi(x), rel=1e-12
        )


@pytest.mark.parametrize("count", [0, 1, 2, 13, 0.4, 2.5, 5000])
def test_a_rising_factorial_is_a_difference_of_log_gammas(count):
    x = np.array([1e-100, 1e-13, 0.3, 9.5, 10.5, 2e4])
    for values, slopes in values_and_slopes(Op.RISING, x, count):
        assert values == approx(special.gammaln(x + count) - special.gammaln(x), abs=1e-9)
        assert slopes == approx(special.psi(x + count) - special.psi(x), rel=1e-8)


def test_a_rising_factorial_from_a_huge_start_loses_no_digits():
    x = np.array([1e8, 1e12, 1e16])
    for values, _ in values_and_slopes(Op.RISING, x, 3):
        assert values == approx(np.log(x * (x + 1) * (x + 2)), rel=1e-14)


@pytest.mark.parametrize(("shape", "form"), [((3, 4), runs.SUMS), ((14, 37), runs.SUMS), ((37, 1), runs.ROWS)])
def test_a_matrix_product_becomes_one_run_with_the_same_gradient(shape, form):
    recorder, rng = Recorder(), np.random.default_rng(SEED)
    x, matrix = recorder.parameter(shape[:1]), recorder.parameter(shape)
    sums = recorder.reduce(Op.ADD, recorder.emit(Op.MUL, x, matrix.T))
    density = density_of(recorder, recorder.emit(Op.MUL, sums, sums))
    a, b = rng.normal(size=shape[0]), rng.normal(size=shape)
    value, gradient = density(np.append(a, b))
    assert density.tables.runs[0, [runs.OP, runs.COUNT]].tolist() == [form, shape[1]]
    assert value == approx(np.sum((a @ b) ** 2))
    assert gradient == approx(np.append(2 * b @ (a @ b), 2 * np.outer(a, a @ b)))


IN_NUMPY = {
    Op.ADD: np.add,
    Op.SUB: np.subtract,
    Op.MUL: np.multiply,
    Op.DIV: np.divide,
    Op.POW: np.power,
    Op.SIGMOID: lambda a, b: 1 / (1 + np.exp(-a)),
}


@pytest.mark.parametrize("case", range(20))
def test_a_random_program_has_the_gradient_that_a_complex_step_gives(case):
    """Its operands are single, consecutive or scattered slots, with repeats, in runs of any length."""
    rng, recorder = np.random.default_rng([SEED, case]), Recorder()
    z = rng.uniform(0.5, 1.5, 30)
    slots, values = recorder.parameter(z.shape), z + 1e-30j * np.eye(z.size)
    for _ in range(25):
        count, terms, op = rng.integers(1, 21), rng.choice([1, 1, 2, 3, 9]), rng.choice(list(IN_NUMPY))
        cells = np.arange(count * terms).reshape(count, terms)
        forms = [0 * cells, cells, cells.reshape(terms, count).T, rng.integers(0, slots.size, cells.shape)]
        a, b = ((forms[rng.integers(4)] + rng.integers(slots.size)) % slots.size for _ in range(2))
        sums = recorder.reduce(Op.ADD, recorder.emit(op, slots[a], slots[b]))
        slots = np.append(slots, recorder.emit(Op.ADD, recorder.emit(Op.SIGMOID, sums), recorder.one))
        values = np.hstack([values, 1 + 1 / (1 + np.exp(-IN_NUMPY[op](values[:, a], values[:, b]).sum(axis=-1)))])
    value, gradient = density_of(recorder, slots)(z)
    assert value == approx(values[0].sum().real, rel=1e-12)
    assert gradient == approx(values.sum(axis=1).imag / 1e-30, rel=1e-9)


def test_a_running_sum_and_an_infinity_that_is_not_taken_keep_their_gradients():
    recorder, z = Recorder(), np.linspace(0.1, 1, 12)
    x = recorder.parameter(z.shape)
    unused = recorder.emit(Op.MUL, x, recorder.constant(np.full(12, np.inf)))
    terms = recorder.emit(Op.MIN, recorder.emit(Op.MUL, recorder.accumulate(Op.ADD, x), x), unused)
    value, gradient = density_of(recorder, terms)(z)
    assert value == approx(np.cumsum(z) @ z) and gradient == approx(z.sum() + z)


def test_a_step_that_fails_leaves_nothing_behind_for_the_next():
    recorder, z = Recorder(), np.linspace(0.1, 1, 11)
    logs = recorder.emit(Op.LOG, recorder.parameter(z.shape))
    density = density_of(recorder, recorder.emit(Op.MUL, logs[:5], logs[6:]))
    before = density(z)
    assert np.isnan(density(-z)[0]) and np.array_equal(np.hstack(density(z)), np.hstack(before))


@pytest.mark.parametrize("rooms", [1, 2, 4])
def test_threads_that_share_a_long_tape_do_not_disturb_each_other(rooms):
    recorder, weights = Recorder(), np.linspace(0.1, 1, 20_000)
    terms = recorder.emit(Op.EXP, recorder.emit(Op.MUL, recorder.parameter(()), recorder.constant(weights)))
    recorded, points = recorder.finish(recorder.reduce(Op.ADD, terms)), np.linspace(-1, 1, 400)[:, None]
    with ThreadPoolExecutor(4) as pool:
        values, slopes = zip(*pool.map(TapeDensity(recorded, rooms), points), strict=True)
    assert values == approx(np.exp(points * weights).sum(axis=1))
    assert np.ravel(slopes) == approx(np.exp(points * weights) @ weights)
