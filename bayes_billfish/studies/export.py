"""A fit as files for R, spreadsheets and other programs."""

import glob
import json
import math
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._files import csv_bytes
from .._outputs import ALL_NUMBERS, is_ours, write_outputs
from ..api import Fit
from ..results.extension import added_terms
from ..results.summary import flat


def _draw_tables(fit: Fit) -> dict[str, pd.DataFrame]:
    """A tidy table for each set of dimensions: a row for each draw and label, and a column for each variable."""
    draws = fit.posterior
    families = dict[tuple[str, ...], list[str]]()
    for name, array in draws.data_vars.items():
        families.setdefault(tuple(map(str, array.dims[2:])), []).append(str(name))
    tables = {}
    for dims, names in families.items():
        index = pd.MultiIndex.from_product(
            [draws[dim].to_numpy() for dim in ("chain", "draw", *dims)], names=["chain", "draw", *dims]
        )
        table = pd.DataFrame({name: flat(draws[name]).ravel() for name in names}, index).reset_index()
        file_stem = f"draws_by_{'_'.join(dims)}" if dims else "draws"
        tables[file_stem] = table
    return tables


def _strict(value: Any) -> Any:
    """A value that is fit for JSON, which has no infinity and no NaN. They become "Inf", which R reads, and null."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_strict(item) for item in value]
    if isinstance(value, float | np.floating) and not math.isfinite(value):
        if math.isnan(value):
            return None
        return "Inf" if value > 0 else "-Inf"
    return value


def _for_programs(fit: Fit) -> dict[str, bytes | str]:
    """The draws as CSV, and the summary and checks as JSON, by the names of their files."""
    about = {"stock": fit.stock.name, "seed": fit.seed, "prior_only": fit.prior_only, "converged": fit.converged}
    about["extended"] = added_terms(fit.tree) is not None
    documents = {
        "summary": fit.summary().reset_index().to_dict("records"),
        "checks": [asdict(check) for check in fit.checks()],
    }
    files: dict[str, bytes | str] = {f"{name}.csv": csv_bytes(table) for name, table in _draw_tables(fit).items()}
    for name, records in documents.items():
        files[f"{name}.json"] = json.dumps(about | {name: _strict(records)}, indent=1, allow_nan=False)
    return files


def _for_a_paper(fit: Fit) -> dict[str, bytes]:
    """The report's tables as a workbook, and a folder of its figures."""
    from ..report.page import page_of
    from ..report.working_paper import figure_files, workbook

    page = page_of(fit)
    book = workbook(page, {ALL_NUMBERS: fit.summary().reset_index()})
    return {"tables.xlsx": book} | {f"figures/{name}": content for name, content in figure_files(page)}


def exported_files(folder: Path, prefix: str = "") -> list[Path]:
    """The files that an export left in a folder. They are told by content, for a user's may have the same names."""
    stem = glob.escape(prefix)
    captions = folder / f"{prefix}figures" / "captions.txt"
    tables = [*folder.glob(f"{stem}draws.csv"), *folder.glob(f"{stem}draws_by_*.csv")]
    documents = [folder / f"{prefix}{name}.json" for name in ("summary", "checks")]
    exported = list(filter(is_ours, [*tables, *documents, folder / f"{prefix}tables.xlsx"]))
    if is_ours(captions):
        names = re.findall(r"^(\d{3}-[\w-]+): ", captions.read_text("utf-8", "replace"), re.MULTILINE)
        figures = [captions.with_name(f"{name}.{kind}") for name in names for kind in ("png", "svg")]
        exported += [captions, *filter(Path.is_file, figures)]
    return exported


def export_fit(fit: Fit, folder: Path, prefix: str, with_report: bool) -> list[str]:
    """Write a fit's files in place of any earlier export. Returns the names of what it wrote in the folder."""
    contents = _for_programs(fit)
    if with_report:
        contents.update(_for_a_paper(fit))
    files = {prefix + name: content for name, content in contents.items()}
    write_outputs({folder / name: content for name, content in files.items()}, exported_files(folder, prefix))
    return list(dict.fromkeys(name.partition("/")[0] for name in files))
