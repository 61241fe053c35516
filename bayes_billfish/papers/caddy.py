"""Caddy (1977): the estimates in the text, and Tables 2 and 4."""

from collections.abc import Iterator
from typing import NamedTuple

from .. import dynamics
from ..inference.stock import description_of, load_stock
from .value import Value


class _Optimum(NamedTuple):
    """One cell of Table 4: the exploitation rate of the highest yield, Emax, and the relative yield there, Y'."""

    printed_E: float
    printed_Y: float
    recomputed_E: float
    recomputed_Y: float


_GEARS = {"harpoon": (155, 210), "longline": (80, 160)}  # length at first capture, and mean length
# By Linf and K: the printed Z of each gear, and then M.
_PRINTED_MORTALITY = {(264, 0.124): (0.12, 0.16, 0.21), (365, 0.23): (0.65, 0.59, 0.43)}
# By Linf: the fish that reach each length class, in Table 2.
_TABLE_2 = {
    310: (1083, 962, 820, 677, 529, 386, 261, 152, 67, 24, 4),
    360: (848, 767, 662, 553, 438, 323, 221, 131, 57, 21, 4),
}
_YEARS_OF_RETURNS = 7
# By tags returned, tags released and M: F as printed, and as recomputed.
_F_FROM_TAGS = {
    (20, 231, 0.2): (0.02, 0.0245),
    (20, 231, 0.4): (0.06, 0.0399),
    (17, 60, 0.2): (0.1, 0.0959),
    (17, 60, 0.4): (0.15, 0.1626),
}
# By Linf and M/K: the cell of each gear.
_TABLE_4 = {
    (264, 1.75): (_Optimum(0.90, 0.433, 0.904, 0.0435), _Optimum(0.50, 0.0314, 0.525, 0.0317)),
    (264, 3.00): (_Optimum(1.0, 0.145, 1, 0.0142), _Optimum(0.60, 0.0129, 0.588, 0.0130)),
    (365, 1.00): (_Optimum(0.60, 0.0797, 0.601, 0.0802), _Optimum(0.50, 0.0635, 0.480, 0.0635)),
    (365, 1.75): (_Optimum(0.65, 0.0373, 0.650, 0.0375), _Optimum(0.45, 0.028, 0.462, 0.0280)),
}
_READ_OFF = (
    "Table 4 was read from printed tables, with E in steps of 0.05. Misprint: its 0.433 and 0.145 each lack a zero."
)


def _mortality() -> Iterator[Value]:
    """The estimates in the text: Z from each gear's mean length, M from K, and K from longevity."""
    for (Linf, K), (*printed_Zs, printed_M) in _PRINTED_MORTALITY.items():
        for (gear, (first_length, mean_length)), printed_Z in zip(_GEARS.items(), printed_Zs, strict=True):
            Z = dynamics.beverton_holt_Z(mean_length, first_length, Linf, K).item()
            yield Value(f"Beverton-Holt Z, {gear}, Linf {Linf}", Z, printed_Z, tolerance=0.005)
        M = dynamics.natural_mortality("murphy_sakagawa_1976", K=K)
        if Linf == 264:
            note = "The printed 0.21 does not follow from the equation."
            yield Value(f"M from K = {K}", M, printed_M, tolerance=5e-4, recomputed=0.221, note=note)
        else:
            yield Value(f"M from K = {K}", M, printed_M, tolerance=0.005)
    yield Value("K from a longevity of 9", dynamics.murphy_sakagawa_K(9), printed=0.21, tolerance=0.005)


def _table_2() -> Iterator[Value]:
    """The number of fish that reach each length class, by Jones's cohort analysis."""
    lengths = description_of(load_stock("swordfish-caddy")).tables["length_composition"]
    for Linf, numbers in _TABLE_2.items():
        cohort = dynamics.jones_cohort_analysis(
            lengths["length"], lengths["count"], Linf, M_over_K=1.333, terminal_exploitation=0.7
        )
        for edge, computed, printed in zip(lengths["length"], cohort.N, numbers, strict=True):
            yield Value(f"Table 2, Linf {Linf}, fish reaching {edge:g} cm", computed, printed, tolerance=1)


def _tags() -> Iterator[Value]:
    """F from the share of tags that were returned, under each assumed M."""
    note = "The printed F from tags are rough, and 0.06 does not follow from the equation."
    for (returned, released, M), (printed, recomputed) in _F_FROM_TAGS.items():
        name = f"F from {returned} of {released} tags, M = {M}"
        F = dynamics.F_from_tag_total(returned, released, M, _YEARS_OF_RETURNS)
        yield Value(name, F, printed, tolerance=5e-5, recomputed=recomputed, note=note)


def _table_4() -> Iterator[Value]:
    """Each gear's exploitation rate of the highest Beverton-Holt yield per recruit, and that yield."""
    for (Linf, M_over_K), cells in _TABLE_4.items():
        for (gear, (first_length, _)), cell in zip(_GEARS.items(), cells, strict=True):
            Emax = dynamics.beverton_holt_Emax(first_length, Linf, M_over_K)
            Y = dynamics.beverton_holt_yield(Emax, first_length, Linf, M_over_K)
            name = f"Table 4, {gear}, Linf {Linf}, M/K {M_over_K}"
            yield Value(
                f"{name}, Emax", Emax, cell.printed_E, tolerance=0.001, recomputed=cell.recomputed_E, note=_READ_OFF
            )
            yield Value(f"{name}, Y'", Y, cell.printed_Y, tolerance=5e-5, recomputed=cell.recomputed_Y, note=_READ_OFF)


def values() -> Iterator[Value]:
    """Each number that is reproduced from the paper, beside the one that the package computes."""
    yield from _mortality()
    yield from _table_2()
    yield from _tags()
    yield from _table_4()
