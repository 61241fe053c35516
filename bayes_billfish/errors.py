"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause and the remedy."""


def in_words(error: BaseException) -> str:
    """An error as text. Our own speak for themselves, and any other is given with its kind."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or failing that all of them."""
    options = {option.lower(): option for option in known}
    nearest = get_close_matches(word.lower(), options, n=1)
    if nearest:
        return f"Did you mean {options[nearest[0]]}?"
    if options:
        return f"Choose from: {', '.join(options.values())}."
    return "There are none to choose from: add it, or do not ask for it."
