"""The prior library: its entries, and what is left of one under a stock's own keys."""

from ...errors import InputError, suggest
from ..bundled import bundled
from ..file.settings import Settings, find, flatten, merge, read_settings, without
from ..models import model_for

_ABOUT = "about"
PUBLISHED = "published"  # under which a library keeps each prior as it was, once an argument of it is changed
FORMER = "former"  # under which [about] keeps curves of growth that were of another form than today's
REVISION = "revision"  # it rises when an entry's values are corrected


def entry(name: object, origin: str = "") -> tuple[Settings, Settings]:
    """An entry's settings, and what it says of itself."""
    library = bundled("priors")
    slug = str(name).replace("_", "-").replace(" ", "-")
    if slug not in library:
        raise InputError(f'{origin}priors = "{name}" is not in the library. {suggest(str(name), library)}')
    settings, _ = read_settings(library[slug], f"priors/{slug}.toml")
    return settings, settings.pop(_ABOUT)


def library_for(own: Settings, origin: str) -> Settings:
    """The entry that a stock starts from. A stock that asks for the form of its former curves gets those."""
    if own.get("priors") is None:
        return {}
    library, about = entry(own["priors"], f"{origin}: ")
    former = about.get(FORMER)
    if former and find(own, "growth.curve") == former["growth"]["curve"]:
        return merge(without(without(library, "growth.L0"), "growth.reference_ages"), former)
    return library


def is_outdated(own: Settings, library: Settings) -> bool:
    """Whether these values of an entry, which came with a saved result, have since been corrected."""
    if not library:
        return False
    current, _ = entry(own["priors"])
    return bool(library.get(REVISION, 1) < current.get(REVISION, 1))


def has_one_sex(own: Settings) -> bool:
    """Whether the stock cannot have two sexes, or has asked for one."""
    model = model_for(own.get("model"), find(own, "data.catch_at_age") is not None)
    return own.get("sexes") is False or (not model.has_sexes and "sexes" not in own)


def _still_the_librarys(group: Settings, library: Settings, own: Settings) -> Settings | None:
    """A library's group of correlations, cut to the priors that are still its own. None if under two are."""

    def is_kept(key: str) -> bool:
        is_replaced = find(own, key) is not None or find(own, f"sexes.female.{key}") is not None
        return not is_replaced and find(merge(library, own), key) is not None

    kept = [i for i, key in enumerate(group["keys"]) if is_kept(key)]
    matrix = [[group["matrix"][i][j] for j in kept] for i in kept]
    return group | {"keys": [group["keys"][i] for i in kept], "matrix": matrix} if len(kept) > 1 else None


def _has_own_curve(own: Settings) -> bool:
    """Whether the stock gives the whole of a growth curve, for its females or for both sexes."""
    sections = [find(own, key) or {} for key in ("growth", "sexes.female.growth")]
    given = set(merge(*sections)) if all(isinstance(section, dict) for section in sections) else set()
    return "L1" in given or {"Linf", "K", "t0"} <= given


def _without_what_is_displaced(library: Settings, own: Settings) -> Settings:
    """The library without what the stock's own keys displace.

    The library's first year of growth belongs to its own curve, and its M at age gives way to the stock's.
    """
    if _has_own_curve(own) or find(own, "growth.reference_ages"):
        library = without(library, "growth.L0")
        if not find(own, "growth.L0"):
            library = without(library, "growth.reference_ages")
    if find(own, "life_history.M_by_size"):
        library = without(library, "sexes.male.life_history.M_by_age")
    return library


def _without_displaced_males(library: Settings, own: Settings) -> Settings:
    """The library without its males' values for the keys that the stock sets for both sexes."""
    if has_one_sex(own):
        library = without(library, "sexes")
    for key, _ in flatten(without(own, "sexes")):
        library = without(library, f"sexes.male.{key}")
    if find(own, "growth.L2"):
        library = without(library, "sexes.male.growth.Linf")
        library = without(library, "sexes.male.growth.t0")
    for key in ("sexes.male.growth", "sexes.male.life_history.M_by_age", "sexes.male.life_history"):
        section = find(library, key)
        if section is not None and set(section) <= {"source"}:  # it has no values left
            library = without(library, key)
    return library


def _with_correlations_that_hold(library: Settings, own: Settings) -> Settings:
    """The library with its correlations only among the priors that the stock has not replaced."""
    kept = {}
    for name, group in library.get("correlations", {}).items():
        remaining = _still_the_librarys(group, library, own)
        if remaining:
            kept[name] = remaining
    library = without(library, "correlations")
    return library | {"correlations": kept} if kept else library


def in_force(library: Settings, own: Settings) -> Settings:
    """The library under the stock's own keys. One that the stock sets for both sexes replaces each sex's."""
    library = without(library, PUBLISHED)
    library = without(library, REVISION)
    library = _without_what_is_displaced(library, own)
    if "sexes" in library:
        library = _without_displaced_males(library, own)
    if own.get("sexes") is False:
        own = without(own, "sexes")
    return merge(_with_correlations_that_hold(library, own), own)
