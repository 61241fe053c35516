"""Virtual population analysis: numbers and F at age, worked back from the catches."""

from collections.abc import Callable, Iterator, MutableSequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, as_array, as_rows, column, exp, expm1, gather, is_tensor, join, log1p, mean_decay, shares
from ..arrays.subgraphs import as_one_operation, stop_gradient

_NEWTON_STEPS = 3
_PLUS_GROUP_STEPS = 6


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
        found, slope = _catch_per_survivor(F := stop_gradient(F), M, "gulland")
        error = found - ratio
        F = F - log1p(error / (1 + ratio)) * stop_gradient(1 + ratio + error) / stop_gradient(slope)
    return F


_SOLVERS = {"gulland": _gulland_F, "pope": _pope_F}


def numbers_from_catch(catch: Array, F: Array, M: Array) -> Array:
    """Fish at the start of a year that yield this catch at this F: Baranov's equation, inverted."""
    return as_array(catch) / (F * mean_decay(as_array(F) + M))


def back_calculate(catch: Array, survivors: Array, M: Array, method: str = "gulland") -> tuple[Array, Array]:
    """N at the start of a year and its F, by Gulland's (1965) exact method or Pope's (1972) approximation.

    Args:
        catch: The fish caught in the year.
        survivors: The fish alive at its end.
        M: Natural mortality, per year.
        method: "gulland" or "pope".

    Returns:
        N, and F per year.

    See also:
        `baranov_catch`

    Example:
        >>> N, F = dynamics.back_calculate(catch=100, survivors=500, M=0.2)
        >>> round(float(N)), round(float(F), 3)
        (721, 0.166)
    """
    N, F = _back_calculate(as_array(catch), as_array(survivors), as_array(M), method)
    return N, F


@as_one_operation
def _back_calculate(catch: Array, survivors: Array, M: Array, method: str) -> tuple[Array, Array]:
    F = _SOLVERS[method](catch, survivors, M)
    return survivors * exp(F + M), F


def _catch_per_survivor(F: Array, M: Array, method: str) -> tuple[Array, Array]:
    """The catch for each fish that is left at the end of the year, and its slope in F."""
    if method == "pope":
        return expm1(F) * exp(M / 2), exp(F + M / 2)
    Z = F + M
    grown = expm1(Z)
    return F * grown / Z, (grown + F * (grown + 1 - grown / Z)) / Z


@as_one_operation
def back_calculate_plus_group(
    catch: Array, survivors: Array, M: Array, F_ratio: Array, method: str
) -> tuple[Array, Array]:
    """N and F of the oldest true age and of the plus group, whose survivors together are next year's plus group.

    `catch` and `M` have those two ages on the last axis. The plus group's F is `F_ratio` times the other's.
    """
    ratios = join([1 + 0 * F_ratio, F_ratio])
    pooled = (catch / ratios).sum(axis=-1, keepdims=True)
    F = _pope_F(pooled, survivors, M[..., :1])
    wanted = log1p(pooled / survivors)
    for _ in range(_PLUS_GROUP_STEPS):  # Newton's method on ln(1 + catch / survivors), which is nearly linear in F
        rate, slope = _catch_per_survivor((F := stop_gradient(F)) * ratios, M, method)
        # Written out for each of the two ages, these sums would make PyMC's rewriting of the graph many times slower.
        left = (catch / rate).sum(axis=-1, keepdims=True)
        fall = (catch * ratios * slope / (rate * rate)).sum(axis=-1, keepdims=True)
        F = F - (log1p(pooled / left) - wanted) * stop_gradient(left) * stop_gradient(left + pooled) / stop_gradient(
            pooled * fall
        )
    return catch / _catch_per_survivor(F * ratios, M, method)[0] * exp(F * ratios + M), F * ratios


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


def unseen_cells(is_caught: np.ndarray, plus_group: bool, follows_cohorts: bool) -> np.ndarray:
    """The years and ages that come after a cohort's last catch, from which there is nothing to work back."""
    unseen = ~is_caught
    young = is_caught.shape[1] - 1 - plus_group
    for year in range(len(is_caught) - 2, -1, -1):
        unseen[year, :young] &= unseen[year + 1, 1 : young + 1]
        if follows_cohorts:
            unseen[year, -2:] &= unseen[year + 1, -1]
    return unseen


def _unseen(cohorts: Cohorts) -> np.ndarray:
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
    for _ in range(3):
        N, F = back_calculate(catch, survivors * shares(at_start * exp(-F - M)), M, method)
    return N, F


def _year_before(cohorts: Cohorts, year: int, later_N: Array, unseen: np.ndarray) -> tuple[Array, Array]:
    C = cohorts.catch(year)
    M = cohorts.M(year)
    is_caught = cohorts.is_caught[year]
    young = is_caught.size - 1 - cohorts.plus_group
    is_last = unseen[year + 1, 1 : young + 1]  # of its cohort's catches; its survivors stand at 1 until it is replaced
    N, F = back_calculate(C[..., :young], later_N[..., 1 : young + 1] + 1.0 * is_last, M[..., :young], cohorts.method)
    is_solved = is_caught[:young] & ~is_last
    if is_last.any():
        usual = _usual_F(cohorts, F, is_solved)[..., :young]
        N = N * ~is_last + numbers_from_catch(C[..., :young], usual, M[..., :young]) * is_last
        F = F * ~is_last + usual * (is_last & is_caught[:young])
    C = C[..., young:]
    M = M[..., young:]
    if cohorts.plus_F_ratio is None or unseen[year + 1, -1]:
        has_rule = cohorts.plus_F_ratio is None
        old_F = column(cohorts.oldest_F(year, F)) if has_rule else _usual_F(cohorts, F, is_solved)[..., young:]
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
        left = N[year - 1] * exp(-F[year - 1] - cohorts.M(year - 1)) if year else 0 * N[0]
        oldest = left[..., -2:-1] + left[..., -1:] * cohorts.plus_group
        N[year] = N[year] + join([recruits, left[..., :-2], oldest]) * unseen[year]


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
    if (bad := np.argwhere(~(catch >= 0))).size:
        raise ValueError(f"The catch at index {tuple(map(int, bad[0]))} is missing or negative. Write 0 for none.")
    if plus_F_ratio is not None and (oldest_F is not None or not plus_group):
        raise ValueError("plus_F_ratio needs plus_group=True, and takes the place of oldest_F.")
    years, ages = catch.shape[-2:]
    if ages < 2 + plus_group:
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
    for year, found in zip(reversed(range(years)), cohort_years(cohorts), strict=True):
        N[year], F[year] = found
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
    if (bad := np.argwhere(~(catch >= 0))).size:
        raise ValueError(f"The catch at index {int(bad[0, -1])} is missing or negative. Write 0 for none.")
    ages = catch.shape[-1]
    M = as_array(M) * np.ones(ages)
    F = [column(terminal_F)]
    last = int(max(np.flatnonzero(catch.reshape(-1, ages).any(axis=0)), default=0))
    C = catch[..., last : last + 1]
    natural = M[..., last : last + 1]
    N = [C * (F[0] + natural) / F[0] if plus_group and last == ages - 1 else numbers_from_catch(C, F[0], natural)]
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
