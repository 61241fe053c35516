"""Going on when a step that follows the sampling fails, so that the draws are never lost."""

import contextlib
import warnings
from collections.abc import Iterator

from .errors import in_words


@contextlib.contextmanager
def going_on_without(step: str, setbacks: list[str]) -> Iterator[None]:
    """If the step fails, warn, and add the reason to `setbacks`. The caller must show those beside the result."""
    try:
        yield
    except Exception as error:
        setbacks.append(f"{step} failed ({in_words(error).rstrip('.')}).")
        warnings.warn(f"The draws are kept, but a later step failed. {setbacks[-1]}", stacklevel=3)
