"""A folder's files belong together, and a damaged one is never taken for sound."""

import errno
import os
import re
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pytest

import bayes_billfish as bb
from tests.limits.support import PROGRAM, cli, contents, process
from tests.support import EARLIER_PAGE

pytestmark = pytest.mark.usefixtures("unrendered_figures")

RUN = ("run", "sailfish", "--out", "out", "--draws", 10)
RELEASED = Path(__file__).parents[1] / "fixtures" / "format-1" / "pymc6.nc"


def test_a_rerun_leaves_no_export_of_the_earlier_draws_and_all_of_the_users_own():
    cli(*RUN)
    cli("export", "out")
    assert {"draws.csv", "draws_by_age.csv", "checks.json"} <= set(contents())
    own = {"draws_by_boat.csv": b"boat,draws", "notes.txt": b"mine", "figures/001-map.png": b"mine"}
    for name, content in own.items():
        Path("out", name).parent.mkdir(exist_ok=True)
        Path("out", name).write_bytes(content)
    cli(*RUN, "--seed", 2, "--no-report")
    assert set(contents()) == {"posterior.nc", "summary.csv", *own}


def test_an_export_replaces_the_whole_of_an_earlier_one():
    for name in ("sailfish-taiwan", "sailfish"):
        cli("export", bb.assess(name, draws=10).save("posterior.nc"), "--out", "out", "--no-report")
    assert "draws.csv" in contents() and "draws_by_sex.csv" not in contents()


def hold_open(monkeypatch, name):
    """As on Windows, where an open file can be neither replaced, moved nor removed."""

    def guarded(real):
        def call(*paths, **options):
            if any(Path(path).parts[-2:] == ("out", name) for path in paths):
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            return real(*paths, **options)

        return call

    for function in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, function, guarded(getattr(os, function)))


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("name", ["posterior.nc", "summary.csv", "report.html"])
def test_if_one_file_is_open_none_changes_and_the_new_draws_are_kept(monkeypatch, tmp_path, name, has_links):
    cli(*RUN, "--no-report")
    Path("out/report.html").write_text(EARLIER_PAGE)
    before = contents()
    hold_open(monkeypatch, name)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    if not has_links:
        monkeypatch.setattr(os, "link", lambda *_: os.stat("no such file"))  # noqa: PTH116
    result = cli(*RUN, "--seed", 2)
    assert result.exit_code == 2 and f"{name} cannot be written" in result.output and contents() == before
    assert bb.load_fit(re.search(r"kept in (.+)\.$", result.output)[1]).seed == 2


def test_a_file_that_cannot_be_put_back_is_kept_and_named(monkeypatch):
    cli(*RUN, "--no-report")
    before, replace, calls = contents(), os.replace, []

    def only_once(source, target):
        if Path(target).parent.name == "out" and not calls.append(target) and len(calls) > 1:
            raise OSError(errno.EIO, "Input/output error")
        replace(source, target)

    with monkeypatch.context() as failing:
        failing.setattr(os, "replace", only_once)
        result = cli(*RUN, "--seed", 2)
    assert result.exit_code == 2 and "as they were" not in result.output
    cli(*RUN, "--no-report", "--seed", 3)
    assert Path(re.search(r"What it held is in (\S+)\. ", result.output)[1]).read_bytes() == before["summary.csv"]


def test_a_comparison_replaces_its_page_and_its_table_together(monkeypatch):
    fits = [bb.assess("sailfish", draws=10, seed=seed).save(f"{seed}.nc") for seed in (1, 2)]
    Path("out").mkdir()
    Path("out/comparison.html").write_text("of other fits")
    hold_open(monkeypatch, "comparison.html")
    assert cli("compare", *fits, "--out", "out").exit_code == 2 and contents() == {"comparison.html": b"of other fits"}


def zeroed(content, start):
    return content[:start] + bytes(len(content[start : start + 512])) + content[start + 512 :]


def test_a_change_anywhere_in_a_result_is_found():
    stock = bb.load_stock("sailfish").replace({"life_history.M": 0.4321})
    content = bb.assess(stock, draws=10).save("fit.nc").read_bytes()
    places = [*np.linspace(0, len(content) - 1, 200, dtype=int), len(content) - 100]
    changed = [
        content.replace(b"0.4321", b"0.5321"),
        content[:-1],
        content + b"\n",
        *(zeroed(content, i) for i in places),
    ]
    for damaged in (x for x in changed if x != content):
        Path("fit.nc").write_bytes(damaged)
        with pytest.raises(bb.InputError, match="fit.nc is damaged"):
            bb.load_fit("fit.nc")


def test_a_result_that_another_program_edited_is_refused():
    with h5py.File(bb.assess("sailfish", draws=10).save("fit.nc"), "r+") as file:
        file["posterior/r"][0, 0] = 5
    with pytest.raises(bb.InputError, match="changed by another program"):
        bb.load_fit("fit.nc")


@pytest.mark.parametrize("is_released", [False, True])
def test_a_zeroed_heap_of_strings_does_not_hang(is_released):
    content = (RELEASED if is_released else bb.assess("sailfish", draws=10).save("fit.nc")).read_bytes()
    Path("fit.nc").write_bytes(zeroed(content, content.index(b"GCOL") + 16))
    result = process(*PROGRAM, "export", "fit.nc", seconds=60)
    assert result.returncode == 2 and "fit.nc is damaged" in result.stderr


@pytest.mark.slow
def test_a_kernel_with_zeroed_machine_code_is_compiled_again():
    script = "from bayes_billfish import dynamics as d; print(d.back_calculate(100, 500, 0.2)[1])"
    before = process(sys.executable, "-c", script, NUMBA_CACHE_DIR="kernels").stdout
    kernels = list(Path("kernels").rglob("*.nbc"))
    for file in kernels:
        content = file.read_bytes()
        file.write_bytes(zeroed(content, re.search(rb"\x7fELF|\xcf\xfa\xed\xfe|\.text", content).start() + 128))
    after = process(sys.executable, "-c", script, NUMBA_CACHE_DIR="kernels")
    assert kernels and before and (after.returncode, after.stdout) == (0, before)


@pytest.mark.slow
def test_a_run_needs_no_cache_that_it_can_write():
    Path("file").write_text("no folder can be made in it, even by root")
    caches = dict.fromkeys(("XDG_CACHE_HOME", "BAYES_BILLFISH_CACHE"), str(Path("file/cache").resolve()))
    result = process(*PROGRAM, "run", "swordfish", "--no-report", **caches)
    assert result.returncode == 0 and "Warning" not in result.stderr, result.stderr


def test_scenarios_take_folders_that_windows_allows():
    scenarios = "".join(f"[scenarios.{name}]\nlife_history.M = 0.5\n" for name in ("CON", "lpt1", "control"))
    Path("stock.toml").write_text(f'priors = "sailfish"\n{scenarios}')
    assert cli("scenarios", "stock.toml", "--out", "out", "--draws", 10).exit_code == 0
    assert {path.parent.name for path in Path("out").glob("*/*.nc")} == {"as-written", "CON_", "lpt1_", "control"}
