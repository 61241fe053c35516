"""Copies of the posterior that were handed out, watched so that a variable which is put in one is not lost."""

import threading
from collections import deque
from collections.abc import Hashable
from weakref import ReferenceType, ref

import xarray as xr

_KEPT = 4  # copies, as in fit.posterior["x"] = ..., which nobody else holds


class Copies:
    """Each copy is watched for as long as anyone holds it, against the variables that it last had."""

    def __init__(self) -> None:
        self._watched: list[tuple[ReferenceType[xr.Dataset], dict[Hashable, xr.Variable]]] = []
        self._latest: deque[xr.Dataset] = deque(maxlen=_KEPT)
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A fit that is sent to another process has handed nothing out there."""
        return Copies, ()

    def watch(self, copy: xr.Dataset) -> xr.Dataset:
        with self._lock:
            self._watched.append((ref(copy), dict(copy.variables)))
            self._latest.append(copy)
        return copy

    def changes(self) -> dict[str, xr.DataArray]:
        """The variables that have been added or replaced since this was last asked."""
        changes: dict[str, xr.DataArray] = {}
        with self._lock:
            self._watched = [(copy, known) for copy, known in self._watched if copy() is not None]
            for reference, known in self._watched:
                copy = reference()
                if copy is not None:
                    changes |= {str(name): copy[name] for name in _changed_names(copy, known)}
                    known.update(copy.variables)
        return changes


def _changed_names(copy: xr.Dataset, known: dict[Hashable, xr.Variable]) -> list[Hashable]:
    """The copy's data variables that are not among those `known`, or whose values differ."""
    changed = []
    for name, variable in copy.variables.items():
        if name not in copy.data_vars or variable is known.get(name):
            continue
        if name not in known or not variable.equals(known[name]):
            changed.append(name)
    return changed
