"""Whether a library's values still belong with those that a stock has put beside them."""

from collections.abc import Iterator

from ..distributions.syntax import parse_prior
from ..errors import InputError
from .library import has_one_sex, in_force
from .notes import Note
from .settings import Settings, find

_OF_LENGTH = ("growth.Linf", "growth.weight_a", "life_history.length_at_maturity")
FORMS = {  # what each key's values rest on
    "growth.curve": ("growth.Linf", "growth.K", "growth.t0"),
    "growth.length_unit": _OF_LENGTH,
    "growth.length_type": _OF_LENGTH,
    "fecundity.of": ("fecundity.intercept", "fecundity.slope", "fecundity.exponent", "fecundity.pivot"),
}
_FITTED_TOGETHER = (("growth.weight_a", "growth.weight_b"), ("growth.Linf", "growth.K"))
_MOVED = {"growth.weight_a": 1.5, "growth.weight_b": 1.02, "growth.Linf": 1.15, "growth.K": 1.5}  # times the library's


def _is_own(own: Settings, key: str) -> bool:
    return find(own, key) is not None or all(find(own, f"sexes.{sex}.{key}") is not None for sex in ("female", "male"))


def _is_librarys(own: Settings, library: Settings, key: str) -> bool:
    return not _is_own(own, key) and find(library, key) is not None and find(in_force(library, own), key) is not None


def _refuse_stale(own: Settings, library: Settings, origin: str) -> None:
    """A curve of another form, or in other units, cannot keep the library's coefficients."""
    for key, dependants in FORMS.items():
        is_unknown = key == "growth.length_type" and find(library, key) is None
        stale = [name for name in dependants if _is_librarys(own, library, name)]
        if find(own, key) not in (None, find(library, key)) and stale and not is_unknown:
            raise InputError(
                f'{origin}: {key} is not the library\'s "{find(library, key)}", so its values do not apply. '
                f"Give your own {', '.join(stale)}."
            )


def _has_moved(own: Settings, library: Settings, key: str) -> bool:
    if (value := find(own, key) or find(own, f"sexes.female.{key}")) is None or find(library, key) is None:
        return False
    ours, theirs = (float(parse_prior(x).quantile(0.5)) for x in (value, find(library, key)))
    return not 1 / _MOVED[key] < ours / theirs < _MOVED[key]


def _doubts(own: Settings, library: Settings) -> Iterator[str]:
    for pair in _FITTED_TOGETHER:
        for changed, kept in (pair, pair[::-1]):
            if _has_moved(own, library, changed) and _is_librarys(own, library, kept):
                yield f"your {changed} is far from the library's, but keeps its {kept}. They go together: give both."
    has_own_growth = any(find(own, f"{sex}growth.{key}") for sex in ("", "sexes.female.") for key in ("Linf", "L2"))
    if _is_own(own, "growth.L2") and _is_librarys(own, library, "growth.K"):
        yield "your growth.L1 and L2 keep the library's growth.K. They go together: give all three."
    if has_own_growth and _is_librarys(own, library, "growth.weight_a") and find(own, "schedule") is None:
        exponent, length = (
            parse_prior(find(library, "growth.weight_b")).quantile(0.5),
            find(library, "growth.length_type"),
        )
        kept = f"the library's weight curve, with its exponent of {exponent:g}, is in force under your own growth curve"
        if length is None:
            yield f"{kept}. It holds only for adults on the library's curve. Give growth.weight_a and weight_b."
        elif find(own, "growth.length_type") is None:
            yield f'{kept}. Give your own; or if your lengths are like its, add growth.length_type = "{length}".'
    if "sexes" in library and has_one_sex(own) and not has_own_growth:
        yield "the stock has one sex, so the library's females stand for all. Give a growth curve of both sexes."


def check_against_library(own: Settings, library: Settings, origin: str) -> list[Note]:
    _refuse_stale(own, library, origin)
    return [Note(doubt, is_warning=True) for doubt in _doubts(own, library)]
