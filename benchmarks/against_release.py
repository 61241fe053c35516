"""This checkout against a released commit, with the same libraries. The two take turns, and each figure is a median."""

import compileall
import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import cohorts
import lengths
import marlin_shaped

RELEASE = "ebd1919"
CHECKOUT = Path(__file__).parents[1]
REPEATS = 3
NOISE = 1.1  # the ratio within which two times count as the same
Row = tuple[str, str, str, str, str, bool]


class Version:
    """A copy of the package, with caches of its own."""

    def __init__(self, source: Path, caches: Path) -> None:
        compileall.compile_dir(source / "bayes_billfish", quiet=1)  # as pip would
        self.caches = caches
        self.environment = os.environ | {
            "PYTHONPATH": str(source),
            "BAYES_BILLFISH_CACHE": str(caches / "tapes"),
            "NUMBA_CACHE_DIR": str(caches / "kernels"),
        }

    def python(self, *arguments: object, empty: tuple[str, ...] = ()) -> str:
        """What Python prints, with some of the caches `empty`."""
        with tempfile.TemporaryDirectory() as nothing:
            environment = self.environment | dict.fromkeys(empty, nothing)
            command = [sys.executable, *map(str, arguments)]
            return subprocess.check_output(command, env=environment, cwd=nothing, text=True)

    def measure(self, work: str, stock: object, empty: tuple[str, ...] = ()) -> float:
        return float(self.python(Path(__file__).with_name("one_version.py"), work, stock, empty=empty).split()[-1])

    def whole_run(self, stock: object) -> tuple[float, float]:
        """The seconds and the peak megabytes of `run`. A child inherits a peak, so a small process is between."""
        gauge = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], capture_output=True, check=True);"
        gauge += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
        began = time.perf_counter()
        kilobytes = self.python("-c", gauge, sys.executable, "-m", "bayes_billfish", "run", stock, "--out", "out")
        return time.perf_counter() - began, int(kilobytes) / 1e3


def _released(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=CHECKOUT, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def _row(work: str, unit: str, ours: float, theirs: float, target: float | None, is_rate: bool = False) -> Row:
    ratio = ours / theirs if is_rate else theirs / ours
    wanted = f"{target:g}×" if target else "no worse"
    return (
        work,
        f"{ours:.3g} {unit}",
        f"{theirs:.3g} {unit}",
        f"{ratio:.2f}× better",
        wanted,
        ratio >= (target or 1 / NOISE),
    )


def rows(folder: Path) -> Iterator[Row]:
    versions = Version(CHECKOUT, folder / "ours"), Version(_released(folder / "release"), folder / "theirs")
    three_fleets = lengths.write(folder / "three-fleets")
    marlin = marlin_shaped.write(folder / "marlin")
    one_fleet = cohorts.write_with_lengths(folder / "one-fleet")

    def medians(measure: Callable[[Version], float]) -> list[float]:
        turns = [[measure(version) for version in versions] for _ in range(REPEATS)]
        return [statistics.median(each) for each in zip(*turns, strict=True)]

    def of(work: str, stock: object, empty: tuple[str, ...] = ()) -> list[float]:
        return medians(partial(Version.measure, work=work, stock=stock, empty=empty))

    yield _row(
        "30 years of one fleet's lengths: effective draws of the last SSB",
        "a CPU second",
        *of("effective_draws", one_fleet),
        1.5,
        True,
    )
    yield _row("Two sexes, three fleets and lengths: a gradient", "ms", *of("gradient", three_fleets), 2)
    yield _row("The marlin-shaped stock: a gradient", "ms", *of("gradient", marlin), 2)
    work = "The marlin-shaped stock: from loading it to its first draw"
    yield _row(f"{work}, with no tape cached", "s", *of("first_draw", marlin, ("BAYES_BILLFISH_CACHE",)), 3)
    nothing = ("BAYES_BILLFISH_CACHE", "NUMBA_CACHE_DIR")
    yield _row(f"{work}, with no kernel cached either", "s", *of("first_draw", marlin, nothing), 3)
    for stock in ("swordfish", "swordfish-vpa", "swordfish-production", "swordfish-history", one_fleet):
        for version in versions:
            version.whole_run(stock)  # which fills its caches
        turns = [[version.whole_run(stock) for version in versions] for _ in range(REPEATS)]
        ours, theirs = ([statistics.median(x) for x in zip(*runs, strict=True)] for runs in zip(*turns, strict=True))
        name = f"`run {stock}`" if isinstance(stock, str) else "`run`, for 30 years of one fleet's lengths"
        yield _row(f"{name}: time", "s", ours[0], theirs[0], None)
        yield _row(f"{name}: peak memory", "MB", ours[1], theirs[1], None)
    yield _row("A refit of `swordfish`", "s", *of("refit", "swordfish"), None)
    for stock in ("swordfish-production", "swordfish-history"):
        yield _row(f"20 catches for 20 years of `{stock}`", "s", *of("projection", stock), None)
