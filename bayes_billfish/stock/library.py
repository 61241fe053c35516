"""The prior library: its entries, and what is left of one under a stock's own keys."""

from typing import Any

from ..errors import InputError, suggest
from .bundled import bundled
from .settings import Settings, find, flatten, merge, read_settings, without

_ABOUT = "about"
PUBLISHED = "published"  # under which a library keeps each prior as it was, once an argument of it is changed


def entry(name: object, origin: str = "") -> tuple[Settings, Settings]:
    """An entry's settings, and what it says of itself."""
    library = bundled("priors")
    if (slug := str(name).replace("_", "-").replace(" ", "-")) not in library:
        raise InputError(f'{origin}priors = "{name}" is not in the library. {suggest(str(name), library)}')
    settings = read_settings(library[slug], f"priors/{slug}.toml")[0]
    return settings, settings.pop(_ABOUT)


def has_one_sex(own: Settings) -> bool:
    """Whether the stock cannot have two, or has asked for one."""
    is_vpa = own.get("model") == "vpa" or ("model" not in own and find(own, "data.catch_at_age") is not None)
    return own.get("sexes") is False or (is_vpa and "sexes" not in own)


def _still_the_librarys(group: Settings, library: Settings, own: Settings) -> Settings | None:
    """A library's correlations hold only among the priors that are still its own."""

    def is_kept(key: str) -> bool:
        is_replaced = find(own, key) is not None or find(own, f"sexes.female.{key}") is not None
        return not is_replaced and find(merge(library, own), key) is not None

    kept = [i for i, key in enumerate(group["keys"]) if is_kept(key)]
    matrix = [[group["matrix"][i][j] for j in kept] for i in kept]
    return group | {"keys": [group["keys"][i] for i in kept], "matrix": matrix} if len(kept) > 1 else None


def in_force(library: Settings, own: Settings) -> Settings:
    """The library under the stock's own keys. One that the stock sets for both sexes replaces each sex's."""
    library = without(library, PUBLISHED)
    if "sexes" in library:
        library = without(library, "sexes") if has_one_sex(own) else library
        for key, _ in flatten(without(own, "sexes")):
            library = without(library, f"sexes.male.{key}")
        for key in ("Linf", "t0") if find(own, "growth.L2") else ():
            library = without(library, f"sexes.male.growth.{key}")
        library = library if find(library, "sexes.male.growth") != {} else without(library, "sexes.male.growth")
    own = without(own, "sexes") if own.get("sexes") is False else own
    groups: dict[str, Any] = library.get("correlations", {})
    kept = {name: found for name, group in groups.items() if (found := _still_the_librarys(group, library, own))}
    return merge(without(library, "correlations") | ({"correlations": kept} if kept else {}), own)
