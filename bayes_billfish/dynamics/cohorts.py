"""Virtual population analysis: numbers and F at age, worked back from the catches."""

from collections.abc import Callable, Iterator, MutableSequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, as_array, column, exp, gather, join, shares
from .back_calculation import back_calculate, back_calculate_plus_group, numbers_from_catch

_DIVIDING_PASSES = 3


@dataclass(frozen=True)
class Cohorts:
    """What a VPA works from. Years are counted from 0, and ages run along the last axis.

    Attributes:
        is_caught: By year and age, whether the catch is above zero.
        terminal_F: F at each age in the last year.
        oldest_F: From a year and the F of its younger ages, the F of the oldest, which a plus group shares.
        plus_F_ratio: If given, in place of `oldest_F`: the plus group follows its cohorts, with this ratio of its F
            to that of the oldest true age.
    """

    catch: Callable[[int], Array]
    M: Callable[[int], Array]
    is_caught: np.ndarray
    terminal_F: Array
    oldest_F: Callable[[int, Array], Array]
    plus_group: bool
    method: str
    plus_F_ratio: Array = None


def _young_ages(ages: int, plus_group: bool) -> int:
    """How many ages lie below the oldest true age. Each is worked back from the next age in the next year."""
    return ages - 2 if plus_group else ages - 1


def unseen_cells(is_caught: np.ndarray, plus_group: bool, follows_cohorts: bool) -> np.ndarray:
    """The years and ages that come after a cohort's last catch, from which there is nothing to work back."""
    unseen = ~is_caught
    young = _young_ages(is_caught.shape[1], plus_group)
    for year in range(len(is_caught) - 2, -1, -1):
        unseen[year, :young] &= unseen[year + 1, 1 : young + 1]
        if follows_cohorts:
            unseen[year, -2:] &= unseen[year + 1, -1]
    return unseen


def _unseen(cohorts: Cohorts) -> np.ndarray:
    """By year and age, whether the cohort's last catch is already past."""
    return unseen_cells(cohorts.is_caught, cohorts.plus_group, cohorts.plus_F_ratio is not None)


def _usual_F(cohorts: Cohorts, young_F: Array, is_solved: np.ndarray) -> Array:
    """The terminal F at age, scaled to the F that a year's other cohorts had."""
    if not is_solved.any():
        return cohorts.terminal_F
    pattern = cohorts.terminal_F[..., : is_solved.size]
    return cohorts.terminal_F * column((young_F * is_solved).sum(axis=-1) / (pattern * is_solved).sum(axis=-1))


def _oldest_shares(cohorts: Cohorts, year: int) -> Array:
    """How a year's oldest fish divide between the oldest true age and the plus group, if either has no catch.

    It is as those cohorts stood when both were last caught; or failing that, as in equilibrium.
    """
    oldest = cohorts.is_caught.shape[1] - 2
    for back in range(1, min(year, oldest) + 1):
        is_caught = cohorts.is_caught[year - back]
        age = oldest - back
        if is_caught[age] and is_caught[age + 1 :].any():
            N = numbers_from_catch(cohorts.catch(year - back), cohorts.terminal_F, cohorts.M(year - back))
            return shares(join([N[..., age : age + 1], N[..., age + 1 :].sum(axis=-1, keepdims=True)]))
    survival = exp(-(cohorts.terminal_F + cohorts.M(year))[..., -1:])
    return join([1 - survival, survival])


def _divide_plus_group(catch: Array, survivors: Array, M: Array, at_start: Array, method: str) -> tuple[Array, Array]:
    """N and F of the two oldest ages. Their shares of the survivors depend on F, so each pass refines the last."""
    N, F = back_calculate(catch, survivors * at_start, M, method)
    for _ in range(_DIVIDING_PASSES):
        N, F = back_calculate(catch, survivors * shares(at_start * exp(-F - M)), M, method)
    return N, F


def _year_before(cohorts: Cohorts, year: int, later_N: Array, unseen: np.ndarray) -> tuple[Array, Array]:
    """N and F at age in a year, from its catch and the numbers at the start of the next year."""
    C = cohorts.catch(year)
    M = cohorts.M(year)
    is_caught = cohorts.is_caught[year]
    young = _young_ages(is_caught.size, cohorts.plus_group)
    # A cohort's last catch has no survivors to work back from. They stand at 1 until its N and F are replaced below.
    is_last = unseen[year + 1, 1 : young + 1]
    survivors = later_N[..., 1 : young + 1] + 1.0 * is_last
    N, F = back_calculate(C[..., :young], survivors, M[..., :young], cohorts.method)
    is_solved = is_caught[:young] & ~is_last
    if is_last.any():
        usual = _usual_F(cohorts, F, is_solved)[..., :young]
        N = N * ~is_last + numbers_from_catch(C[..., :young], usual, M[..., :young]) * is_last
        F = F * ~is_last + usual * (is_last & is_caught[:young])
    C = C[..., young:]
    M = M[..., young:]
    if cohorts.plus_F_ratio is None or unseen[year + 1, -1]:
        if cohorts.plus_F_ratio is None:
            old_F = column(cohorts.oldest_F(year, F))
        else:
            old_F = _usual_F(cohorts, F, is_solved)[..., young:]
        old_N = numbers_from_catch(C, old_F, M)
        old_F = old_F * is_caught[young:]
    elif is_caught[young:].all():
        old_N, old_F = back_calculate_plus_group(C, later_N[..., -1:], M, cohorts.plus_F_ratio, cohorts.method)
    else:
        old_N, old_F = _divide_plus_group(C, later_N[..., -1:], M, _oldest_shares(cohorts, year), cohorts.method)
    return join([N, old_N]), join([F, old_F])


def cohort_years(cohorts: Cohorts) -> Iterator[tuple[Array, Array]]:
    """N and F at age, from the last year back. Call `fill_unseen` on the result.

    A cohort whose last catch is zero would seem to be fished out. It starts instead from its last catch above zero,
    at the F that the other cohorts of that year imply.
    """
    last = len(cohorts.is_caught) - 1
    unseen = _unseen(cohorts)
    N = numbers_from_catch(cohorts.catch(last), cohorts.terminal_F, cohorts.M(last))
    yield N, cohorts.terminal_F * cohorts.is_caught[last]
    for year in range(last - 1, -1, -1):
        N, F = _year_before(cohorts, year, N, unseen)
        yield N, F


def fill_unseen(
    cohorts: Cohorts, N: MutableSequence[Array] | np.ndarray, F: MutableSequence[Array] | np.ndarray
) -> None:
    """Carry each cohort on past its last catch. Recruits that were never caught take the mean of the others."""
    unseen = _unseen(cohorts)
    seen_years = np.flatnonzero(~unseen[:, 0]).tolist()
    for year in np.flatnonzero(unseen.any(axis=1)).tolist():
        recruits = sum(N[seen][..., :1] for seen in seen_years or [year]) / max(len(seen_years), 1)
        survivors = N[year - 1] * exp(-F[year - 1] - cohorts.M(year - 1)) if year else 0 * N[0]
        oldest = survivors[..., -2:-1] + survivors[..., -1:] * cohorts.plus_group
        N[year] = N[year] + join([recruits, survivors[..., :-2], oldest]) * unseen[year]


def vpa(
    catch: Array,
    M: Array,
    terminal_F: Array,
    oldest_F: Array | None = None,
    *,
    plus_group: bool = False,
    method: str = "gulland",
    plus_F_ratio: Array | None = None,
) -> tuple[Array, Array]:
    """N at the start of each year, and F, from catches whose last two axes are year and age.

    Args:
        catch: Numbers of fish.
        M: Broadcasts against the catches.
        terminal_F: F at each age in the last year.
        oldest_F: F at the oldest age in each year. By default, its terminal F.
        plus_group: The last age is a plus group. It shares `oldest_F` with the oldest true age, unless `plus_F_ratio`
            is given.
        method: "gulland" or "pope".
        plus_F_ratio: The plus group follows its cohorts, and its F is this many times the oldest true age's.

    Returns:
        N and F, each with the shape of the catches.

    See also:
        `single_cohort`, `back_calculate`

    Example:
        >>> N, F = dynamics.vpa([[100, 80], [90, 60]], M=0.2, terminal_F=0.4)
        >>> N.round(0).tolist()
        [[353.0, 266.0], [299.0, 199.0]]
    """
    catch = np.asarray(catch, dtype=float)
    bad = np.argwhere(~(catch >= 0))
    if bad.size:
        raise ValueError(f"The catch at index {tuple(map(int, bad[0]))} is missing or negative. Write 0 for none.")
    if plus_F_ratio is not None and (oldest_F is not None or not plus_group):
        raise ValueError("plus_F_ratio needs plus_group=True, and takes the place of oldest_F.")
    years, ages = catch.shape[-2:]
    if _young_ages(ages, plus_group) < 1:
        raise ValueError("A VPA needs two ages besides any plus group. Add more.")
    M = np.broadcast_to(M, np.broadcast_shapes(np.shape(M), (years, ages)))
    terminal_F = as_array(terminal_F) * np.ones(ages)
    oldest = (terminal_F[..., -1:] if oldest_F is None else as_array(oldest_F)) * np.ones(years)
    cohorts = Cohorts(
        catch=lambda year: catch[..., year, :],
        M=lambda year: M[..., year, :],
        is_caught=(catch > 0).reshape(-1, years, ages).any(axis=0),
        terminal_F=terminal_F,
        oldest_F=lambda year, _: oldest[..., year],
        plus_group=plus_group,
        method=method,
        plus_F_ratio=None if plus_F_ratio is None else column(plus_F_ratio),
    )
    shapes = (
        catch.shape[:-2],
        M.shape[:-2],
        terminal_F.shape[:-1],
        oldest.shape[:-1],
        np.shape(cohorts.plus_F_ratio)[:-1],
    )
    N, F = np.empty((2, years, *np.broadcast_shapes(*shapes), ages))  # a year's draws lie together, for speed
    for year, (year_N, year_F) in zip(reversed(range(years)), cohort_years(cohorts), strict=True):
        N[year] = year_N
        F[year] = year_F
    fill_unseen(cohorts, N, F)
    return np.moveaxis(N, 0, -2), np.moveaxis(F, 0, -2)


def single_cohort(
    catch: Array, M: Array, terminal_F: Array, *, plus_group: bool = False, method: str = "gulland"
) -> tuple[Array, Array]:
    """N and F at age along one cohort. With a plus group, the last catch is that of all its later years.

    `terminal_F` is that of the last catch above zero.

    Args:
        catch: The fish caught at each age.
        M: Natural mortality, per year.
        terminal_F: Per year.
        plus_group: Whether the last age holds all older fish.
        method: "gulland" or "pope".

    Returns:
        N at the start of each age, and F per year.

    See also:
        `vpa`

    Example:
        >>> N, F = dynamics.single_cohort([100, 60], M=0.2, terminal_F=0.4)
        >>> N.round(0).tolist()
        [353.0, 199.0]
    """
    catch = np.asarray(catch, dtype=float)
    bad = np.argwhere(~(catch >= 0))
    if bad.size:
        raise ValueError(f"The catch at index {int(bad[0, -1])} is missing or negative. Write 0 for none.")
    ages = catch.shape[-1]
    M = as_array(M) * np.ones(ages)
    F = [column(terminal_F)]
    last = int(max(np.flatnonzero(catch.reshape(-1, ages).any(axis=0)), default=0))
    last_catch = catch[..., last : last + 1]
    last_M = M[..., last : last + 1]
    if plus_group and last == ages - 1:
        N = [last_catch * (F[0] + last_M) / F[0]]
    else:
        N = [numbers_from_catch(last_catch, F[0], last_M)]
    for age in range(last, ages - 1):
        N = [*N, N[-1] * exp(-F[-1] - M[..., age : age + 1])]
        F = [*F, 0 * F[-1]]
    for age in range(last - 1, -1, -1):
        numbers, rate = back_calculate(catch[..., age : age + 1], N[0], M[..., age : age + 1], method)
        N = [numbers, *N]
        F = [rate, *F]
    return join(N), join(F)


def smooth_F(F: Array, ages: int, window: int) -> Array:
    """At each age, the mean F of that age and the next `window - 1`, or as many as there are."""
    offsets = np.subtract.outer(np.arange(ages), np.arange(ages))
    averaged = (offsets >= 0) & (offsets < window)
    return gather(F, averaged / averaged.sum(axis=0))


def mohns_rho(peeled: Array, full: Array) -> float:
    """Mean relative difference between each shortened run's last year and the full run's value for that year.

    Args:
        peeled: The last value of each shortened run.
        full: The full run's values for the same years.

    Returns:
        Mohn's rho. Above 0, the shorter runs were too high.

    Example:
        >>> round(dynamics.mohns_rho(peeled=[110, 130], full=[100, 100]), 2)
        0.2
    """
    return float(np.mean(np.asarray(peeled) / np.asarray(full) - 1))
