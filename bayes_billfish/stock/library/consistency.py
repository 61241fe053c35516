"""Whether a library's values still belong with those that a stock has put beside them."""

from collections.abc import Iterator

from ...distributions.syntax import parse_prior
from ...errors import InputError
from ..file.settings import Settings, find, flatten
from ..notes import Note
from .entries import FORMER, PUBLISHED, entry, has_one_sex, in_force, is_outdated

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
    """Whether the stock gives a key itself: for both sexes at once, or for each."""
    return find(own, key) is not None or all(find(own, f"sexes.{sex}.{key}") is not None for sex in ("female", "male"))


def _is_librarys(own: Settings, library: Settings, key: str) -> bool:
    """Whether the value in force for a key is the library's."""
    return not _is_own(own, key) and find(library, key) is not None and find(in_force(library, own), key) is not None


def _refuse_stale(own: Settings, library: Settings, origin: str) -> None:
    """Refuse a curve of another form, or in other units, that keeps the library's coefficients."""
    for key, dependants in FORMS.items():
        is_unknown = key == "growth.length_type" and find(library, key) is None
        stale = [name for name in dependants if _is_librarys(own, library, name)]
        if find(own, key) not in (None, find(library, key)) and stale and not is_unknown:
            raise InputError(
                f'{origin}: {key} is not the library\'s "{find(library, key)}", so its values do not apply. '
                f"Give your own {', '.join(stale)}."
            )


def _ratio_to_librarys(own: Settings, library: Settings, key: str) -> float:
    """The median of the prior in force for a key, as a multiple of that which the library published.

    The prior in force is the stock's own, or else the library's as changed.
    """
    published = find(library, f"{PUBLISHED}.{key}") or find(library, key)
    value = find(own, key) or find(own, f"sexes.female.{key}") or find(library, key)
    if published is None:
        return 1.0
    our_median = float(parse_prior(value or published).quantile(0.5))
    published_median = float(parse_prior(published).quantile(0.5))
    return our_median / published_median


def _has_moved(own: Settings, library: Settings, key: str) -> bool:
    """Whether a key's median is far from the one that the library published."""
    return not 1 / _MOVED[key] < _ratio_to_librarys(own, library, key) < _MOVED[key]


def _has_own_growth(own: Settings, library: Settings) -> bool:
    """Whether the stock's fish grow to a length of its own choosing, and not to the library's."""
    is_given = any(find(own, f"{sex}growth.{key}") for sex in ("", "sexes.female.") for key in ("Linf", "L2"))
    own_Linf = find(own, "growth.Linf")
    is_as_the_librarys = own_Linf is not None and own_Linf == find(library, "growth.Linf")
    return (is_given and not is_as_the_librarys) or _has_moved(own, library, "growth.Linf")


def _notes_on_males(own: Settings, library: Settings) -> Iterator[Note]:
    """Notes on whether the males still have the library's values, where the females' were changed."""
    males = [key for key, _ in flatten(find(library, "sexes.male") or {}) if not key.endswith(".source")]
    in_use = find(in_force(library, own), "sexes.male")
    if in_use is None:
        return
    lost = [key for key in males if find(in_use, key) is None and find(own, key) is not None]
    if lost:
        yield Note(
            f"Both sexes have your {', '.join(lost)}, where the library gives males their own. To keep those, move "
            "yours under [sexes.female]."
        )
    kept = [key for key in males if find(library, f"{PUBLISHED}.{key}") and find(in_use, key) is not None]
    if kept:
        yield Note(f"The change to {', '.join(kept)} is for the females. The males' keys begin with sexes.male.")


def _doubts(own: Settings, library: Settings) -> Iterator[str]:
    """Warnings about values of the library that are kept without those that they were fitted with."""
    for pair in _FITTED_TOGETHER:
        for changed, kept in (pair, pair[::-1]):
            if _has_moved(own, library, changed) and _is_librarys(own, library, kept):
                yield f"your {changed} is far from the library's, but keeps its {kept}. They go together: give both."
    has_own_growth = _has_own_growth(own, library)
    if _is_own(own, "growth.L2") and _is_librarys(own, library, "growth.K"):
        yield "your growth.L1 and L2 keep the library's growth.K. They go together: give all three."
    if has_own_growth and _is_librarys(own, library, "growth.weight_a") and find(own, "schedule") is None:
        exponent = parse_prior(find(library, "growth.weight_b")).quantile(0.5)
        length = find(library, "growth.length_type")
        kept = f"the library's weight curve, with its exponent of {exponent:g}, is in force under your own growth curve"
        if length is None:
            yield f"{kept}. It holds only for adults on the library's curve. Give growth.weight_a and weight_b."
        elif find(own, "growth.length_type") is None:
            yield f'{kept}. Give your own; or if your lengths are like its, add growth.length_type = "{length}".'
    if "sexes" in library and has_one_sex(own) and not has_own_growth:
        yield "the stock has one sex, so the library's females stand for all. Give a growth curve of both sexes."


def _changes_to_the_entry(own: Settings, library: Settings) -> Iterator[str]:
    """What a stock file or a result that was made with an earlier revision of the entry must be told."""
    if is_outdated(own, library):
        yield (
            f'these are the values that the library\'s "{own["priors"]}" had when the result was saved, and they have '
            "since been corrected. Run the stock file again."
        )
        return
    is_unnamed = find(own, "growth.curve") is None and any(_is_own(own, key) for key in FORMS["growth.curve"])
    if not library or not is_unnamed:
        return
    _, about = entry(own["priors"])
    former = about.get(FORMER)
    if former:
        yield (
            f'the library\'s growth.curve is "{find(library, "growth.curve")}", but up to version 0.3 it was '
            f'"{former["growth"]["curve"]}". Add growth.curve to say which your own values of growth are for.'
        )


def check_against_library(own: Settings, library: Settings, origin: str) -> list[Note]:
    """Refuse the library's values where they cannot apply, and return notes on those that are in doubt."""
    _refuse_stale(own, library, origin)
    doubts = [*_changes_to_the_entry(own, library), *_doubts(own, library)]
    return [*(Note(doubt, is_warning=True) for doubt in doubts), *_notes_on_males(own, library)]
