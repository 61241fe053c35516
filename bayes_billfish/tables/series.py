"""The columns of a table of indices: one series or several, by row or by column, each with its CV or log-sd."""

from . import cells
from .grid import Row
from .header import Header, words_of
from .kinds import SPREADS
from .table import ReadOptions
from .vocabulary import LIMITS, PERCENT, ROLES, describes, tokens


def _spread_in(title: str) -> tuple[str, set[str]] | None:
    """For a title such as JPN_cv, the kind of spread that it names, and its other words."""
    words = [word for word in tokens(title) if word not in PERCENT]
    for role in SPREADS:
        for phrase in ROLES[role] - {"ee"}:
            if f" {phrase} " in f" {' '.join(words)} ":
                return role, set(f" {' '.join(words)} ".replace(f" {phrase} ", " ", 1).split())
    return None


def is_no_series(title: str) -> bool:
    """Whether a column beside an index is its effort, sample size, interval or the like."""
    return describes(title) or bool(LIMITS & set(tokens(title))) or words_of(title) in ROLES["count"]


def _spread_of(i: int, header: Header, spreads: dict[int, tuple[str, set[str]]], role: str) -> int | None:
    """The column with this kind of spread for the series in column i: by its name, or else by its place."""
    words = set(tokens(header.titles[i]))
    mine = {j: rest for j, (found, rest) in spreads.items() if found == role}
    named = [j for j, rest in mine.items() if rest and rest <= words]
    bare = [j for j, rest in mine.items() if all(word.isdigit() for word in rest) and len(rest) < 2]
    if named:
        return max(named, key=lambda j: len(mine[j]))
    if len(bare) == 1 and not mine[bare[0]]:
        return bare[0]
    return i + 1 if i + 1 in bare and header.across != "age" else None


def _names_the_series(i: int, header: Header, body: list[Row]) -> bool:
    """Whether a column headed "index" says which series a row is of, as shown by words in it or by repeated years."""
    keys = [header.named[role][0] for role in ("year", "age", "survey") if role in header.named]
    repeats = len({tuple(row[k] for k in keys) for _, row in body}) < len(body)
    return repeats or not any(cells.looks_numeric(row[i]) for _, row in body)


def settle_series(header: Header, body: list[Row], options: ReadOptions, choosing: set[int]) -> None:
    """Give the header its values, series and spreads. `choosing` are the columns that `where` goes by."""
    named = header.named
    for role in set(SPREADS) - set(options.columns):
        named.pop(role, None)
    if "survey" in named and "survey" not in options.columns:
        varied = [i for i in named["survey"] if len({row[i] for _, row in body}) > 1]
        named["survey"] = varied or named["survey"][:1]
    free = [i for i in range(len(header.titles)) if i not in header.used | choosing]
    spreads = {i: found for i in free if (found := _spread_in(header.titles[i]))}
    others = [
        i
        for i in free
        if i not in spreads and header.titles[i] and not is_no_series(header.titles[i])
        if any(cells.looks_numeric(row[i]) for _, row in body)
    ]
    if "value" not in options.columns:
        for i in [i for i in named.get("value", []) if words_of(header.titles[i]) in ("index", "indice")]:
            has_other = bool(others or header.spread) or len(named["value"]) > 1
            if has_other and (i in choosing or _names_the_series(i, header, body)):
                named["value"].remove(i)
                named.setdefault("survey", [i])
        if not named.get("value"):
            named.pop("value", None)
            if len(others) == 1 and not header.spread:
                named["value"] = others
            elif others and not header.spread and "survey" not in named:
                header.across, header.spread = "survey", {i: header.titles[i] for i in others}
    series = list(header.spread) or named.get("value", [])
    for role in SPREADS if not set(SPREADS) & set(options.columns) else ():
        found_for = {i: _spread_of(i, header, spreads, role) for i in series}
        if pairs := {i: j for i, j in found_for.items() if j is not None}:
            header.beside[role] = pairs
