"""Every speed target, as a ratio to a baseline in the same run. Prints the table of docs/performance.md.

Each baseline's answer is checked against ours. Peak memory is read from the system, so this needs Linux.
"""

import compileall
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import traceback
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path

import against_release
import catches
import cohorts
import jags
import lengths
import many_states
import numpy as np
import production
from scipy.optimize import brentq

import bayes_billfish as bb
from bayes_billfish import dynamics as d
from bayes_billfish.stock.keys.data_kinds import LengthAtAge
from bayes_billfish.tables import read_table

Row = tuple[str, str, str, str, str, bool | None]
COMMAND = [sys.executable, "-m", "bayes_billfish"]


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median time, after one call that warms the caches."""
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times[1:])


def in_turn(first: Callable[[], object], second: Callable[[], object], repeats: int = 7) -> tuple[float, float]:
    """The median time of each, when they take turns, so that a slow spell of the machine falls on both."""
    times = np.empty((repeats + 1, 2))
    for turn in np.ndindex(times.shape):
        began = time.perf_counter()
        (first, second)[turn[1]]()
        times[turn] = time.perf_counter() - began
    return tuple(np.median(times[1:], axis=0))


def process(*arguments: object) -> Callable[[], object]:
    return lambda: subprocess.run(list(map(str, arguments)), check=True, capture_output=True)


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def faster(work: str, ours: float, baseline: float, target: float | None, unit: str = "s") -> Row:
    ratio = baseline / ours
    wanted, is_met = ("none", None) if target is None else (f"{target:g}×", ratio >= target)
    return work, f"{ours:.3g} {unit}", f"{baseline:.3g} {unit}", f"{ratio:,.3g}× faster", wanted, is_met


def at_most_twelvefold(work: str, small: float, large: float, unit: str) -> Row:
    ratio = large / small
    return work, f"{large:.3g} {unit}", f"{small:.3g} {unit}", f"{ratio:.1f}× the cost", "12× at most", ratio <= 12


def tenfold(work: str, small: Callable[[], object], large: Callable[[], object]) -> Iterator[Row]:
    for what, unit, measure in (("time", "s", seconds), ("memory", "MB", lambda f: peak_bytes(f) / 1e6)):
        yield at_most_twelvefold(f"{work}: {what}", measure(small), measure(large), unit)


def reference_points() -> Iterator[Row]:
    rng, ages, draws = np.random.default_rng(1), np.arange(15), 100_000
    M, a50 = rng.lognormal(np.log(0.21), 0.25, (draws, 1)), rng.lognormal(np.log(2), 0.2, (draws, 1))
    selectivity = d.logistic_selectivity(ages, a50, 2.0)
    weight, spawning = (d.von_bertalanffy(ages + t, 309, 0.124, -1.169) ** 3 * 1e-5 for t in (0.5, 0))
    spawning = spawning * (ages >= 5)
    schedule = d.Schedule(M, selectivity, weight, spawning)

    def ours() -> np.ndarray:
        return np.column_stack([*d.yield_reference_points(schedule), d.F_at_spr(schedule, 0.3)])

    def by_scipy(i: int) -> list[float]:
        def life(F: float) -> tuple[np.ndarray, np.ndarray]:
            Z = M[i] + F * selectivity[i]
            alive = np.exp(Z - np.cumsum(Z))
            alive[-1] /= 1 - np.exp(-Z[-1])
            return alive, Z

        def landed(F: float) -> float:
            alive, Z = life(F)
            return alive * F * selectivity[i] / Z * (1 - np.exp(-Z)) @ weight

        def slope(F: float) -> float:
            return (landed(F + 1e-6) - landed(F - 1e-6)) / 2e-6

        first, unfished = slope(0), life(0)[0] @ spawning
        goals = (lambda F: slope(F) - 0.1 * first, slope, lambda F: life(F)[0] @ spawning - 0.3 * unfished)
        return [brentq(goal, 0, 5, xtol=1e-8) if goal(5) < 0 else np.inf for goal in goals]

    some = range(1000)
    found, wanted = ours()[some], np.array([by_scipy(i) for i in some])
    np.testing.assert_allclose(found[np.isfinite(wanted)], wanted[np.isfinite(wanted)], rtol=1e-5)
    taken, baseline = in_turn(ours, lambda: [by_scipy(i) for i in some])
    work = "F0.1, Fmax and F30% for 100,000 draws, against `brentq`"
    yield faster(work, 1e6 * taken / draws, 1e6 * baseline / len(some), None, "µs a draw")


def vpa() -> Iterator[Row]:
    catch, rng = catches.by_year_and_age(), np.random.default_rng(1)
    M, F = rng.uniform(0.16, 0.25, (4000, 1, 1)), rng.lognormal(np.log(0.25), 0.3, (4000, 1))

    def error(f: float, m: float, ratio: float) -> float:
        return f / (f + m) * math.expm1(f + m) - ratio

    def by_scipy(i: int) -> list[list[float]]:
        m, f, C = M[i].item(), F[i].item(), catch.tolist()
        per_catch = (f + m) / f / -math.expm1(-f - m)
        N = [[c * per_catch for c in year] for year in C]
        for y in range(len(C) - 2, -1, -1):
            for a in range(len(C[0]) - 1):
                rate = brentq(error, 0, 5, (m, C[y][a] / N[y + 1][a + 1]), 1e-8)
                N[y][a] = N[y + 1][a + 1] * math.exp(rate + m)
        return N

    np.testing.assert_allclose(d.vpa(catch, M, F)[0][0], by_scipy(0), rtol=1e-6)
    baseline = seconds(lambda: [by_scipy(i) for i in range(200)]) * 20
    yield faster(
        "Swordfish VPA for 4,000 draws, against `brentq` on each cell",
        seconds(lambda: d.vpa(catch, M, F), 9),
        baseline,
        100,
    )
    longer = np.tile(catch + 1, (10, 1))
    yield from tenfold("VPA of 70 years against 7", lambda: d.vpa(catch + 1, M, F), lambda: d.vpa(longer, M, F))


def fits(folder: Path) -> Iterator[Row]:
    import plain_pymc
    from arviz_stats.base import array_stats

    stock, model = bb.load_stock("swordfish"), plain_pymc.build()
    F, medians = bb.assess(stock).posterior["F"].to_numpy(), iter(np.linspace(0.19, 0.21, 99))
    effective = float(array_stats.ess(F))
    refit = seconds(lambda: bb.assess(stock.replace({"fishery.F.median": next(medians)})), 7)
    np.testing.assert_allclose(plain_pymc.sample(model)["posterior"]["F"].mean(), F.mean(), atol=0.01)
    yield faster(
        "A refit with another prior, against `pm.sample`",
        refit,
        seconds(lambda: plain_pymc.sample(model, next(medians))),
        None,
    )
    yield from tenfold(
        "10,000 draws a chain against 1,000", lambda: bb.assess(stock), lambda: bb.assess(stock, draws=10_000)
    )
    run = [*COMMAND, "run", "swordfish", "--no-report", "--out", folder]
    whole = seconds(process(*run))
    plain = seconds(process(sys.executable, plain_pymc.__file__, folder / "plain.nc"))
    yield faster("`run swordfish --no-report`, against a plain PyMC script", whole, plain, 2)
    by_pymc = seconds(process(*run, "--engine", "pymc"), 1)
    yield faster("`run swordfish --no-report`, against the same with `--engine pymc`", whole, by_pymc, 1)
    if shutil.which("jags"):
        pilot = float(array_stats.ess(jags.run(folder, 10_000)[1]))
        taken, theirs = jags.run(folder, round(10_000 * effective / pilot))
        np.testing.assert_allclose(theirs.mean(), F.mean(), atol=0.01)
        taken *= effective / float(array_stats.ess(theirs))
        yield faster(f"{effective:,.0f} effective draws of F in that refit, against JAGS", refit, taken, 20)
        yield faster("`run swordfish --no-report`, against JAGS to the same effective draws", whole, taken, 4)
    else:
        print("JAGS is not installed, so its two rows are left out.", file=sys.stderr)
    saved = bb.load_fit(folder)
    drawing = seconds(lambda: saved.report(folder / "report.html"))
    yield faster("Drawing the report, against `run --no-report`", drawing, whole, None)
    yield faster(
        "`report`, a whole process, against `run --no-report`",
        seconds(process(*COMMAND, "report", folder)),
        whole,
        None,
    )
    # A child starts with its parent's peak on record, so a small process stands between.
    gauge = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], capture_output=True, check=True);"
    gauge += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    peak = (
        int(subprocess.check_output([sys.executable, "-c", gauge, *COMMAND, "run", "swordfish", "--out", str(folder)]))
        / 1e3
    )
    yield "Peak memory of `run swordfish`", f"{peak:.0f} MB", "", "", "under 1 GB", peak < 1000


def production_model(folder: Path) -> Iterator[Row]:
    from arviz_stats.base import array_stats

    if not shutil.which("jags"):
        print("JAGS is not installed, so the production model's rows are left out.", file=sys.stderr)
        return
    stock = bb.load_stock(file := production.write(folder))
    bb.assess(stock)
    sampling, effective = 0.0, 0.0
    for seed in (1, 2, 3):
        began = {}  # the CPU clock at each step, up to the first that follows the main fit's sampling
        start = time.process_time()
        fit = bb.assess(stock, seed=seed, progress=lambda step: began.setdefault(step, time.process_time()))  # noqa: B023
        sampling += next(at for step, at in began.items() if not step.startswith("Sampling")) - start
        last = fit.posterior.isel(year=-1)
        ours = {"K": last["production_K"], "r": last["production_r"], "B_BMSY": last["B_BMSY"]}
        effective += min(array_stats.ess(x.to_numpy()) for x in ours.values())
    cost = sampling / effective
    taken, theirs = production.run_jags(folder)
    for name, x in theirs.items():
        assert abs(np.median(x) - ours[name].median()) < 4 * array_stats.mcse(x, method="median"), name
    baseline = taken / min(array_stats.ess(x) for x in theirs.values())
    work = "Production model: CPU time for an effective draw of the slowest of K, r and B/BMSY, against JAGS"
    yield faster(work, 1e3 * cost, 1e3 * baseline, None, "ms")
    whole = seconds(process(*COMMAND, "run", file, "--out", folder / "production"))
    yield faster("Production model: `run` with its report, against JAGS's 2 chains of 30,000", whole, taken, None)


def gradients(file: Path) -> Callable[[], object]:
    """A function that works out a thousand gradients of this stock."""
    from bayes_billfish.engine.cache import tape_for
    from bayes_billfish.engine.geometry.coordinates import find_geometry
    from bayes_billfish.inference.problem import problem_of
    from bayes_billfish.inference.stock import plan_for

    problem = problem_of(plan_for(bb.load_stock(file)))
    geometry = find_geometry(problem, tape_for(problem))
    z, density = np.zeros(geometry.tape.dimension), geometry.density()
    return lambda: all(density(z) for _ in range(1000))


def age_structured(folder: Path) -> Iterator[Row]:
    import xarray as xr
    from arviz_stats.base import array_stats

    short, long = (cohorts.write(folder / f"cohorts{years}", years) for years in (30, 300))
    yield from tenfold("Age-structured model, 1,000 gradients for 300 years against 30", *map(gradients, (short, long)))
    ours = seconds(process(*COMMAND, "run", short, "--out", short.parent, "--no-report"), 1)
    theirs = seconds(process(sys.executable, Path(__file__).with_name("plain_cohorts.py"), short.parent), 1)
    mine, plain = (xr.load_datatree(short.with_name(f"{x}.nc"), engine="h5netcdf") for x in ("posterior", "plain"))
    mine, plain = mine["posterior"], plain["posterior"]
    assert abs(mine["R0"].median() - plain["R0"].median()) < 4 * math.sqrt(2) * array_stats.mcse(plain["R0"].values)
    fewest = [
        min(np.min(array_stats.ess(draws[x].values, chain_axis=0, draw_axis=1)) for x in ("R0", "a50", "width", name))
        for draws, name in ((mine, "log_relative_recruitment"), (plain, "log_R"))
    ]
    work = "Age-structured model: a whole run's time for an effective draw, against a plain PyMC script"
    yield faster(work, 1e3 * ours / fewest[0], 1e3 * theirs / fewest[1], 10, "ms")


def several_sets_of_states(folder: Path) -> Iterator[Row]:
    plans = [many_states.plan_with(states, folder / f"states{states}") for states in (100, 1000)]
    many_states.costs(plans[0])  # which loads the libraries
    few, many = np.median([list(map(many_states.costs, plans)) for _ in range(3)], axis=0)
    for what, unit, small, large in zip(("the set-up", "a gradient"), ("s", "ms"), few, many, strict=True):
        yield at_most_twelvefold(f"1,000 states in {many_states.SETS} sets against 100: {what}", small, large, unit)


def by_TMB(folder: Path) -> tuple[float, float] | None:
    """R0 at the mode, and the seconds that a gradient takes."""
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(TMB); library(jsonlite)"], capture_output=True).returncode
    ):
        print("R lacks TMB or jsonlite (r-cran-tmb, r-cran-jsonlite), so TMB's row is left out.", file=sys.stderr)
        return None
    shutil.copy(Path(__file__).with_name("lengths.cpp"), folder)
    script = Path(__file__).with_name("lengths.R")
    ran = subprocess.run(["Rscript", script, folder, "TMBad"], capture_output=True, text=True)
    if ran.returncode:
        print(f"R failed, so TMB's row is left out. It said:\n{ran.stderr[-2000:]}", file=sys.stderr)
        return None
    R0, taken = map(float, ran.stdout.split()[-2:])
    return R0, taken


def three_fleets(folder: Path) -> Iterator[Row]:
    """Each whole run is the shortest, of those tried in turn, that gives 400 effective draws of every parameter.

    Ours must pass its own checks of convergence too. With 250 draws a chain, R-hat is too noisy for those.
    """
    import xarray as xr
    from arviz_stats.base import array_stats

    def to_400(
        command: Callable[[int], list[object]], first: int, saved: Path, fewest: Callable[[Path], float]
    ) -> float:
        for draws in (first, 2 * first, 4 * first):
            began = time.perf_counter()
            subprocess.run(list(map(str, command(draws))), capture_output=True)
            taken = time.perf_counter() - began
            print(
                f"{saved.name}: {fewest(saved):.0f} effective of 4 × {draws} draws, in {taken:.0f} s", file=sys.stderr
            )
            if fewest(saved) >= 400:
                return taken
        raise RuntimeError(f"{saved} never reached 400 effective draws.")

    def fewest_plain(path: Path) -> float:
        draws = xr.load_datatree(path, engine="h5netcdf")["posterior"].data_vars.values()
        return min(np.min(array_stats.ess(x.values, chain_axis=0, draw_axis=1)) for x in draws)

    def first_run(draws: int) -> list[object]:
        cache = f"BAYES_BILLFISH_CACHE={folder / f'cache{draws}'}"
        return ["env", cache, *COMMAND, "run", file, "--out", file.parent, "--no-report", "--draws", draws]

    file, script = lengths.write(folder / "lengths"), Path(__file__).with_name("plain_lengths.py")
    process(*COMMAND, "run", "swordfish", "--no-report", "--out", folder / "warm")()  # compiles our kernels
    our_gradient, result = seconds(gradients(file)), file.with_name("posterior.nc")
    ours = to_400(
        first_run, 600, result, lambda x: next(c.value for c in bb.load_fit(x).checks() if c.name == "ess_bulk")
    )
    R0 = bb.load_fit(result).posterior["R0"].to_numpy()
    if found := by_TMB(file.parent):
        assert abs(found[0] - np.median(R0)) < R0.std()
        yield faster(
            "Two sexes, three fleets and lengths: a gradient, against TMB", our_gradient, 1e3 * found[1], 3, "ms"
        )
    process(sys.executable, script, file.parent, 2, 2)()  # so that its caches are warm
    theirs = to_400(
        lambda draws: [sys.executable, script, file.parent, draws, 1000], 250, file.with_name("plain.nc"), fewest_plain
    )
    plain = xr.load_datatree(file.with_name("plain.nc"), engine="h5netcdf")["posterior"]["R0"]
    assert abs(plain.median() - np.median(R0)) < R0.std()
    yield faster("That stock: a whole first run to 400 effective draws, against a plain PyMC script", ours, theirs, 3)


def many_fish(folder: Path) -> Iterator[Row]:
    def fit_and_save(count: int) -> Callable[[], object]:
        rng, file = np.random.default_rng(1), folder / f"weights{count}.csv"
        length = rng.uniform(80, 280, count)
        simulated = np.column_stack([length, 1e-5 * length**3 * rng.lognormal(0, 0.12, count)])
        np.savetxt(file, simulated, "%.1f,%.2f", header="length,weight", comments="")
        priors = {
            "weight_a": {"dist": "lognormal", "median": 1e-5, "log_sd": 2},
            "weight_b": {"dist": "normal", "mean": 3, "sd": 0.3},
        }
        stock = {"growth": {"Linf": 250, "K": 0.2, "t0": -1} | priors, "data": {"length_weight": {"file": str(file)}}}
        return lambda: ((fit := bb.assess(stock)).checks(), fit.save(folder / "weights.nc"))

    yield from tenfold(
        "Fitting, checking and saving 100,000 weighed fish against 10,000", *map(fit_and_save, (10_000, 100_000))
    )


def projections() -> Iterator[Row]:
    for name in ("swordfish-production", "swordfish-history"):
        fit, fitting = bb.assess(name, seed=2), seconds(partial(bb.assess, name, seed=2), 1)
        catches = np.linspace(0, 1.5, 20) * fit.posterior["MSY"].median().item()
        projecting = seconds(partial(bb.project, fit, catches=catches, years=20))
        yield faster(f"20 catches for 20 years on 4,000 draws of `{name}`, against its fit", projecting, fitting, 1)


def starting() -> Iterator[Row]:
    commands = {
        "`--help`": [*COMMAND, "--help"],
        "`check swordfish`": [*COMMAND, "check", "swordfish"],
        "`import bayes_billfish`": [sys.executable, "-c", "import bayes_billfish"],
    }
    for name, command in commands.items():
        taken, baseline = in_turn(process(*command), process(sys.executable, "-c", "import pymc"), 5)
        yield faster(f"{name}, against `import pymc`", taken, baseline, 2 if "check" in command else 3)


def reading(folder: Path) -> Iterator[Row]:
    rng, files = np.random.default_rng(1), [folder / "few.csv", folder / "many.csv"]
    for file, rows in zip(files, (100_000, 1_000_000), strict=True):
        simulated = np.column_stack([rng.integers(0, 20, rows), rng.normal(150, 20, rows)])
        np.savetxt(file, simulated, "%d,%.1f", header="age,length", comments="")
    yield from tenfold(
        "Reading a million rows against 100,000", *(lambda f=f: read_table(f, LengthAtAge.table_kind) for f in files)
    )


def print_rows(rows: Iterator[Row]) -> bool:
    """Returns whether it could. A part that fails shows why, and the later ones still run."""
    try:
        for *cells, met in rows:
            verdict = {True: "yes", False: "no", None: ""}[met]
            print(f"| {' | '.join(cells)} | {verdict} |", flush=True)
    except Exception:
        traceback.print_exc()
        return False
    return True


def main() -> None:
    compileall.compile_dir(Path(bb.__file__).parent, quiet=1)  # as pip has done for the baselines' libraries
    print(f"Python {sys.version.split()[0]}, PyMC {version('pymc')}, {os.cpu_count()} cores\n")
    print("| Work | Ours | Baseline | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        parts = {
            "roots": reference_points(),
            "vpa": vpa(),
            "fits": fits(Path(name)),
            "production": production_model(Path(name)),
            "age_structured": age_structured(Path(name)),
            "states": several_sets_of_states(Path(name)),
            "lengths": three_fleets(Path(name)),
            "fish": many_fish(Path(name)),
            "projections": projections(),
            "start": starting(),
            "tables": reading(Path(name)),
            "release": against_release.rows(Path(name)),
        }
        failed = [part for part in sys.argv[1:] or parts if not print_rows(parts[part])]
    if failed:
        sys.exit(f"These parts failed, and their rows are missing: {', '.join(failed)}")


if __name__ == "__main__":
    main()
