"""The versions of other libraries with which the tape has been tested."""

import functools
import sys
from importlib.metadata import PackageNotFoundError, version

# For Python 3.11, and for later ones. constraints.txt pins the same, and docs/architecture.md says how to add one.
TESTED = (
    {"pymc": "5.28.5", "pytensor": "2.38.3", "nutpie": "0.16.8"},
    {"pymc": "6.5.0", "pytensor": "3.4.1", "nutpie": "0.16.11"},
)


@functools.cache
def installed(library: str) -> str:
    try:
        return version(library)
    except PackageNotFoundError:
        return "(absent)"


def untested_versions_note() -> str | None:
    """Why the tape is not to be used here, and how to get it back; or None if it can be."""
    if any(all(installed(name) == wanted for name, wanted in stack.items()) for stack in TESTED):
        return None
    nearest = TESTED[sys.version_info >= (3, 12)]
    others = ", ".join(f"{name} {installed(name)}" for name, wanted in nearest.items() if installed(name) != wanted)
    return (
        f"The fast engine has not been tested with {others}, so PyMC sampled the same model, more slowly. For speed, "
        f"upgrade bayes_billfish, or run: pip install {' '.join(f'{name}=={x}' for name, x in nearest.items())}"
    )
