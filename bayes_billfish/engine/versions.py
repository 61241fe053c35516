"""The versions of the libraries that are installed."""

import functools
from importlib.metadata import PackageNotFoundError, version


@functools.cache
def installed(library: str) -> str:
    """The installed version of a library, or "(absent)"."""
    try:
        return version(library)
    except PackageNotFoundError:
        return "(absent)"
