"""Importing ArviZ, which PyMC and nutpie stand on, safely and no sooner than it is needed."""

import contextlib
import sys
import tempfile
import threading
import warnings
from importlib import import_module
from types import ModuleType
from typing import Any

import platformdirs

from .versions import installed

_lock = threading.Lock()


def import_old_arviz() -> None:
    """On import, ArviZ 0.x announces its successor, and notes the day in the user's cache. That fails where the cache
    cannot be written, or two runs start at once. So lend it a folder, before PyMC or nutpie imports it."""
    with _lock:
        if "arviz" in sys.modules or not installed("arviz").startswith("0."):
            return
        usual = platformdirs.user_cache_dir
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            platformdirs.user_cache_dir = lambda *names, **keys: folder if "arviz" in names else usual(*names, **keys)
            try:
                import_module("arviz")
            finally:
                platformdirs.user_cache_dir = usual


class _ArvizOnFirstUse(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module("arviz"), name)


def import_nutpie_alone() -> None:
    """nutpie imports all of ArviZ, with its plots, though the tape asks it only for raw draws. That takes a tenth of
    a short run. So it is given a stand-in. Only the command line may do so, for a thread of a user's own
    program could pick that up."""
    with _lock:
        if "arviz" in sys.modules or installed("arviz").startswith("0."):
            return
        sys.modules["arviz"] = _ArvizOnFirstUse("arviz")
        try:
            with contextlib.suppress(Exception):  # the engine imports it again in the usual way, and reports any fault
                import_module("nutpie")
        finally:
            del sys.modules["arviz"]
