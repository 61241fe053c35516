"""Where Numba keeps our machine code, and a checksum of it. Damaged machine code would crash the process."""

import contextlib
import functools
import inspect
import os
import shutil
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from platformdirs import user_cache_path

from ._files import try_writing_in, write_whole
from .errors import InputError

_PACKAGE = Path(__file__).parent


@functools.cache
def _writable_folder() -> Path | None:
    """The first usual place for compiled code that can be written. Numba's own search can hang on Windows."""
    folders = [_PACKAGE / "__pycache__", user_cache_path("bayes_billfish", appauthor=False)]
    if os.environ.get("NUMBA_CACHE_DIR"):
        folders.insert(0, Path(os.environ["NUMBA_CACHE_DIR"]))
    for folder in folders:
        with contextlib.suppress(OSError):
            try_writing_in(folder / "kernels")
            return (folder / "kernels").resolve()
    return None


def _checksum(paths: list[Path]) -> int:
    checksum = 0
    for path in sorted(paths):
        checksum = zlib.crc32(path.read_bytes(), checksum)
    return checksum


class KernelCache:
    """The folder of one compiled function. It is emptied if its files, or the source beside the function, change."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._sources = [_PACKAGE / "_compile.py", *Path(inspect.getfile(function)).parent.glob("*.py")]
        home = _writable_folder()
        installation = zlib.crc32(f"{_PACKAGE} {numba.__file__}".encode())
        self._folder = home and home / f"{function.__name__}-{installation:08x}"

    def _mark(self, folder: Path) -> str:
        return str(_checksum([*self._sources, *folder.rglob("*.nb[ic]")]))

    def _is_ready(self, folder: Path) -> bool:
        """Empty the folder unless it is as it was sealed, and say whether Numba can use it."""
        with contextlib.suppress(OSError):
            try_writing_in(folder)
            with contextlib.suppress(OSError, ValueError):
                if (folder / "checksum").read_text("ascii") == self._mark(folder):
                    return True
            shutil.rmtree(folder)
            return True
        return False

    def load(self, compiler: Callable[..., Any], **options: Any) -> Any:
        """The function under one of Numba's decorators, which is told to keep its code in this folder."""
        if self._folder is None or not self._is_ready(self._folder):
            return compiler(**options)(self._function)
        settings: Any = numba.config
        usual = settings.CACHE_DIR
        settings.CACHE_DIR = str(self._folder)
        try:
            return compiler(cache=True, **options)(self._function)
        finally:
            settings.CACHE_DIR = usual

    def seal(self) -> None:
        """Record the checksum of what Numba has written."""
        if self._folder is None:
            return
        with contextlib.suppress(OSError, InputError):  # without it, the next process only compiles again
            mark = self._mark(self._folder)
            seal = self._folder / "checksum"
            if not seal.is_file() or seal.read_bytes() != mark.encode():
                write_whole(seal, mark)
