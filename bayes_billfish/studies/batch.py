"""Many stocks, or one under many settings, into one table."""

import hashlib
import itertools
import json
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, as_completed
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._files import as_path, csv_bytes, write_whole
from .._outputs import BATCH_README, refuse_others_files, write_outputs
from .._plain import is_array, is_listed, plain
from .._version import __version__
from ..advice import reference_points
from ..api import Fit, StockLike, assess_quietly
from ..engine import cache
from ..engine.request import Request, voice_of
from ..engine.sampling import try_tape
from ..engine.tape.recorder import Tape
from ..errors import InputError, in_words
from ..inference.inventory import all_warnings
from ..inference.problem import problem_of
from ..inference.stock import Stock, plan_for
from ..results.storage import identity
from ..stock.file.python_values import as_settings
from ..stock.file.stock_file import read_stock_file

Row = dict[str, Any]
_KEY_LENGTH = 24  # hexadecimal digits


@dataclass(frozen=True)
class _Job:
    """One run. It carries its tables and its compiled model, so a worker needs no files and compiles nothing."""

    stock: Stock
    tape: Tape | None
    request: Request
    warnings: list[str]

    @property
    def key(self) -> str:
        """A digest of all that decides the run's result. It names the file from which a batch resumes."""
        what = [__version__, cache.code_digest(), identity(self.stock)["stock_content"], self.stock.to_dict()]
        return hashlib.sha256(json.dumps([*what, asdict(self.request)]).encode()).hexdigest()[:_KEY_LENGTH]


def _failure(error: BaseException) -> Row:
    return {"status": "failed", "error": in_words(error)}


def _status(fit: Fit) -> str:
    if fit.prior_only:
        return "prior only"
    return "converged" if fit.converged else "not converged"


def _row_of(fit: Fit) -> Row:
    """A fit's row in the batch's table: its status, its failed checks, and its main results."""
    row: Row = {
        "status": _status(fit),
        "error": "",
        "failed_checks": "; ".join(check.name for check in fit.checks() if not check.passed),
    }
    if "MSY" in fit.posterior:
        row |= {"biomass_unit": fit.posterior["MSY"].attrs["units"], "last_year": int(fit.posterior["year"][-1])}
    for name, estimate in reference_points(fit).iterrows():
        parts = ["median", "lower", "upper"]
        if np.isfinite(estimate["p_exceeded"]):
            parts.append("p_exceeded")
        if estimate["share_inf"]:
            parts.append("share_inf")
        row |= {f"{name}_{part}": float(estimate[part]) for part in parts}
    return row


def _run(job: _Job) -> Row:
    """Fit one stock, and return its row, which holds the error if the fit fails."""
    try:
        if job.tape is not None:
            cache.remember(problem_of(plan_for(job.stock)), job.tape)
        return _row_of(assess_quietly(job.stock, job.request))
    except Exception as error:  # one stock's failure must not end the batch
        return _failure(error)


def _stocks_in(folder: Path) -> Iterator[tuple[str, Path]]:
    """The name and path of each stock file in a folder, or in a folder of its own within it."""
    paths = sorted([*folder.glob("*.toml"), *folder.glob("*/stock.toml")])
    if not paths:
        raise InputError(f"{folder} has no stock files. Give it .toml files, or folders that each hold a stock.toml.")
    for path in paths:
        yield path.relative_to(folder).as_posix().removesuffix("/stock.toml"), path


def _sources(stocks: "StockLike | Iterable[StockLike]") -> Iterator[tuple[str, StockLike]]:
    """Each stock of the batch, with its name in the table."""
    sources = [stocks] if isinstance(stocks, Stock | str | os.PathLike | Mapping) else stocks
    for source in sources:
        if isinstance(source, Stock):
            yield source.name, source
        elif isinstance(source, Mapping):
            yield str(source.get("name", "stock")), source
        else:
            path = as_path(source)
            if path.is_dir() and not (path / "stock.toml").is_file():
                yield from _stocks_in(path)
            else:
                yield str(source), source


def _changes(grid: Mapping[str, Sequence[Any]] | None) -> list[dict[str, Any]]:
    """The settings of each combination of the grid's values. With no grid there is one, which changes nothing."""
    lists = {}
    for key, values in (grid or {}).items():
        values = plain(values) if is_array(values) else values
        lists[key] = list(values) if is_listed(values) else []
        if not lists[key]:
            raise InputError(f"The grid gives {key} no list of values. Write them as [0.16, 0.21].")
    combinations = itertools.product(*lists.values())
    return [as_settings(dict(zip(lists, values, strict=True)), "The grid") for values in combinations]


def _job(source: StockLike, changes: Mapping[str, Any], request: Request) -> _Job:
    """Read and check one stock with these changes, and compile its model."""
    stock = source.replace(changes) if isinstance(source, Stock) else Stock(read_stock_file(source).changed(changes))
    plan = plan_for(stock)
    plan.refuse_too_many(request.total_draws)
    tape, note = try_tape(problem_of(plan), request.engine) if plan.is_sampled else (None, None)
    engine_notes = [note] if note else []
    return _Job(stock=stock, tape=tape, request=request, warnings=[*all_warnings(plan), *engine_notes])


def _saved(folder: Path | None, job: _Job) -> Row | None:
    """The row that an earlier batch saved for this run, if there is one that can be read."""
    if folder is None:
        return None
    try:
        row = json.loads((folder / f"{job.key}.json").read_text("utf-8"))
    except (OSError, ValueError):
        return None
    return row if isinstance(row, dict) and "status" in row else None


def _submitted(executor: Executor, job: _Job) -> Future[Row]:
    """Hand a run to the executor. If it is refused, the future that is returned holds the error."""
    try:
        return executor.submit(_run, job)
    except Exception as error:  # as when its scheduler is lost
        failed = Future[Row]()
        failed.set_exception(error)
        return failed


def _outcome(future: Future[Row]) -> Row:
    """The row of a run that has ended. A run reports its own errors, so any other is that of the workers."""
    try:
        return future.result()
    except Exception as error:
        cause = "The scheduler was lost, or cancelled it." if future.cancelled() else _failure(error)["error"]
        return {"status": "failed", "error": f"The run was not finished. {cause} Start the batch again to resume."}


def _results(jobs: Mapping[int, _Job], executor: Executor | None) -> Iterator[tuple[int, Row]]:
    """Make the runs, and yield each one's number and row as it ends."""
    if executor is None:
        yield from ((i, _run(job)) for i, job in jobs.items())
        return
    futures = {_submitted(executor, job): i for i, job in jobs.items()}
    try:
        yield from ((futures[future], _outcome(future)) for future in as_completed(futures))
    finally:
        for future in futures:
            future.cancel()


def _in_cell(setting: Any) -> Any:
    """A value of the grid as it stands in the table, where a prior or a list is JSON."""
    return json.dumps(setting) if isinstance(setting, dict | list) else setting


def assess_many(
    stocks: "StockLike | Iterable[StockLike]",
    grid: Mapping[str, Sequence[Any]] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    seed: int = 1,
    draws: int = 1000,
    chains: int = 4,
    engine: str = "auto",
    progress: Callable[[str], None] | bool | None = None,
) -> pd.DataFrame:
    """Assess each stock under every combination of the grid, and return a row a run.

    A run that fails has the `status` "failed" and its `error`, and the others go on.

    Args:
        stocks: A stock, several, or a folder of stock files or of their folders.
        grid: Dotted keys, each with its values, as `{"life_history.M": [0.16, 0.21]}`.
        out: A folder for batch.csv and each finished run. A batch that is started again resumes from it.
        executor: Any `concurrent.futures` executor. The results do not depend on it: every run uses `seed`.
        seed: The same seed gives the same draws.
        draws: The number to keep from each chain.
        chains: The number of chains.
        engine: "auto" uses the fast sampler, if it passes its own test. "pymc" samples the same model with PyMC alone.
        progress: True prints a few words at each step. A function is called with them instead.

    Returns:
        A table with each run's settings, `status`, failed checks, the medians and 90% intervals of its main
        results, and its `warnings`.

    See also:
        `compare`

    Example:
        >>> bb.assess_many("sailfish", {"life_history.M": [0.4, 0.5]})["status"].tolist()
        ['prior only', 'prior only']
    """
    request = Request(seed=seed, draws=draws, chains=chains, engine=engine)
    say = voice_of(progress)
    folder = None if out is None else as_path(out) / "runs"
    if folder:
        refuse_others_files([folder.parent / "batch.csv"])
        write_outputs({folder / "README.txt": BATCH_README})
    rows: list[Row] = []
    waiting: dict[int, _Job] = {}
    warned: dict[int, str] = {}
    runs = itertools.product(list(_sources(stocks)), _changes(grid))
    for i, ((name, source), changes) in enumerate(runs):
        say(f"Preparing run {i + 1}")
        rows.append({"stock": name} | {key: _in_cell(setting) for key, setting in changes.items()})
        try:
            job = _job(source, changes, request)
        except Exception as error:
            rows[i] |= _failure(error)
            continue
        warned[i] = " ".join(job.warnings)
        for text in job.warnings:
            warnings.warn(f"Run {i + 1}, {name}: {text}", stacklevel=2)
        saved = _saved(folder, job)
        if saved:
            rows[i] |= saved
        else:
            waiting[i] = job
    done = len(rows) - len(waiting)
    say(f"{done} of {len(rows)} runs done")
    for i, row in _results(waiting, executor):
        done += 1
        rows[i] |= row
        if folder and row["status"] != "failed":
            write_whole(folder / f"{waiting[i].key}.json", json.dumps(row))
        say(f"{done} of {len(rows)} runs done")
    table = pd.DataFrame(rows).assign(warnings=[warned.get(i, "") for i in range(len(rows))])
    if folder:
        write_whole(folder.parent / "batch.csv", csv_bytes(table))
    return table
