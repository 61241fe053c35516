"""Importing ArviZ, which PyMC and nutpie stand on, where its cache may be read-only or in use."""

import sys
import tempfile
import threading
import warnings
from importlib import import_module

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
