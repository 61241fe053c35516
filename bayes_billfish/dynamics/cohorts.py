"""Virtual population analysis: numbers and F at age, worked back from the catches."""

from collections.abc import Callable, Iterator

import numpy as np

from ._arrays import Array, as_array, as_rows, column, exp, expm1, gather, is_tensor, join, log1p, maximum, mean_decay

_NEWTON_STEPS = 3


def _pope_F(catch: Array, survivors: Array, M: Array) -> Array:
    return log1p(catch * exp(-M / 2) / survivors)


def _gulland_F(catch: Array, survivors: Array, M: Array) -> Array:
    """The F that solves Baranov's equation for a catch and the fish left after it."""
    if not any(map(is_tensor, (catch, survivors, M))):
        from .._compile import over_rows
        from ._baranov import solve

        ratio, natural = np.broadcast_arrays(catch / survivors, M)
        _, (ratio_rows, M_rows) = as_rows(ratio, natural)
        F = np.empty(ratio_rows.shape)
        over_rows(solve, len(F), ratio_rows, M_rows, F)
        return F.reshape(ratio.shape)
    # A graph needs a fixed number of steps. This form is nearly linear in F, so three reach rounding error.
    ratio = catch / survivors
    F = _pope_F(catch, survivors, M)
    for _ in range(_NEWTON_STEPS):
        Z = F + M
        grown = expm1(Z)
        error = F * grown / Z - ratio
        slope = (grown + F * (grown + 1 - grown / Z)) / Z
        F = F - log1p(error / (1 + ratio)) * (1 + ratio + error) / slope
    return F


_SOLVERS = {"gulland": _gulland_F, "pope": _pope_F}


def numbers_from_catch(catch: Array, F: Array, M: Array) -> Array:
    """Fish at the start of a year that yield this catch at this F: Baranov's equation, inverted."""
    return as_array(catch) / (F * mean_decay(as_array(F) + M))


def back_calculate(catch: Array, survivors: Array, M: Array, method: str = "gulland") -> tuple[Array, Array]:
    """N at the start of a year and its F, by Gulland's (1965) exact method or Pope's (1972) approximation."""
    catch, survivors, M = as_array(catch), as_array(survivors), as_array(M)
    F = _SOLVERS[method](catch, survivors, M)
    return survivors * exp(F + M), F


def _empty_fraction(catch: Array) -> Array:
    """A billionth of a catch: the survivors of a cohort whose last catch was zero, so that its F is finite."""
    return 1e-9 * catch + 1e-300


def cohort_years(
    catch: Callable[[int], Array],
    M: Callable[[int], Array],
    terminal_F: Array,
    oldest_F: Callable[[int, Array], Array],
    years: int,
    plus_group: bool,
    method: str,
) -> Iterator[tuple[Array, Array]]:
    """N and F at age, from the last year back. `oldest_F(year, F of the younger ages)` closes the oldest cohorts."""
    N, closed = numbers_from_catch(catch(years - 1), terminal_F, M(years - 1)), 2 if plus_group else 1
    yield N, terminal_F
    for year in range(years - 2, -1, -1):
        C, natural = catch(year), M(year)
        survivors = maximum(N[..., 1:-1] if plus_group else N[..., 1:], _empty_fraction(C[..., :-closed]))
        young_N, young_F = back_calculate(C[..., :-closed], survivors, natural[..., :-closed], method)
        old_F = column(oldest_F(year, young_F)) * np.ones(closed)
        N = join([young_N, numbers_from_catch(C[..., -closed:], old_F, natural[..., -closed:])])
        yield N, join([young_F, old_F])


def vpa(
    catch: Array,
    M: Array,
    terminal_F: Array,
    oldest_F: Array | None = None,
    *,
    plus_group: bool = False,
    method: str = "gulland",
) -> tuple[Array, Array]:
    """N at the start of each year, and F, from catches whose last two axes are year and age.

    Args:
        M: Broadcasts against the catches.
        terminal_F: F at each age in the last year.
        oldest_F: F at the oldest age in each year. By default, its terminal F.
        plus_group: The last age is a plus group, which shares `oldest_F` with the oldest true age.
        method: "gulland" or "pope".
    """
    catch = np.asarray(catch, dtype=float)
    if (bad := np.argwhere(~(catch >= 0))).size:
        raise ValueError(f"The catch at index {tuple(map(int, bad[0]))} is missing or negative. Write 0 for none.")
    years, ages = catch.shape[-2:]
    M = np.broadcast_to(M, np.broadcast_shapes(np.shape(M), (years, ages)))
    terminal_F = as_array(terminal_F) * np.ones(ages)
    oldest = (terminal_F[..., -1:] if oldest_F is None else as_array(oldest_F)) * np.ones(years)
    backwards = cohort_years(
        lambda year: catch[..., year, :],
        lambda year: M[..., year, :],
        terminal_F,
        lambda year, _: oldest[..., year],
        years,
        plus_group,
        method,
    )
    draws = np.broadcast_shapes(catch.shape[:-2], M.shape[:-2], terminal_F.shape[:-1], oldest.shape[:-1])
    N, F = np.empty((2, years, *draws, ages))  # a year's draws lie together, so each is written in one sweep
    for year, found in zip(reversed(range(years)), backwards, strict=True):
        N[year], F[year] = found
    return np.moveaxis(N, 0, -2), np.moveaxis(F, 0, -2)


def single_cohort(
    catch: Array, M: Array, terminal_F: Array, *, plus_group: bool = False, method: str = "gulland"
) -> tuple[Array, Array]:
    """N and F at age along one cohort. With a plus group, the last catch is that of all its later years."""
    catch = np.asarray(catch, dtype=float)
    if (bad := np.argwhere(~(catch >= 0))).size:
        raise ValueError(f"The catch at index {int(bad[0, -1])} is missing or negative. Write 0 for none.")
    M, F = as_array(M) * np.ones(catch.shape[-1]), [column(terminal_F)]
    last = catch[..., -1:]
    N = [last * (F[0] + M[..., -1:]) / F[0] if plus_group else numbers_from_catch(last, F[0], M[..., -1:])]
    for age in range(catch.shape[-1] - 2, -1, -1):
        C = catch[..., age : age + 1]
        numbers, rate = back_calculate(C, np.maximum(N[0], _empty_fraction(C)), M[..., age : age + 1], method)
        N, F = [numbers, *N], [rate, *F]
    return join(N), join(F)


def smooth_F(F: Array, ages: int, window: int) -> Array:
    """At each age, the mean F of that age and the next `window - 1`, or as many as there are."""
    offsets = np.subtract.outer(np.arange(ages), np.arange(ages))
    averaged = (offsets >= 0) & (offsets < window)
    return gather(F, averaged / averaged.sum(axis=0))


def mohns_rho(peeled: Array, full: Array) -> float:
    """Mean relative difference between each shortened run's last year and the full run's value for that year."""
    return float(np.mean(np.asarray(peeled) / np.asarray(full) - 1))
