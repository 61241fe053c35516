"""Every place in the package that refuses or doubts an input has a case in this folder."""

import ast
import contextlib
from importlib import import_module
from pathlib import Path

import pytest

import bayes_billfish as bb
from tests.remedies.support import lines_behind

pytestmark = pytest.mark.usefixtures("unrendered_figures")

EXEMPT = {
    "_on_cluster": "the remedies are to install Dask and to start a scheduler",
}


def is_message(call):
    name = getattr(call.func, "attr", getattr(call.func, "id", ""))
    if name == "ValueError":
        return isinstance(call.args[0], ast.Constant | ast.JoinedStr)
    if name == "keep":
        return len(call.args) > 2 or any(keyword.arg == "remedy" for keyword in call.keywords)
    return name in ("InputError", "refuse", "fail", "doubting")


def places():
    """Each message's function, file and lines."""
    for path in sorted(Path(bb.__file__).parent.rglob("*.py")):
        for function in ast.walk(ast.parse(path.read_text("utf-8"))):
            for node in ast.walk(function) if isinstance(function, ast.FunctionDef) else ():
                if isinstance(node, ast.Call) and is_message(node):
                    yield function.name, path, range(node.lineno, node.end_lineno + 1)


def test_every_message_has_a_case(tmp_path_factory):
    reached = set()
    for path in sorted(Path(__file__).parent.glob("test_*.py")):
        for case in getattr(import_module(f"tests.remedies.{path.stem}"), "CASES", ()):
            with contextlib.chdir(tmp_path_factory.mktemp("case", numbered=True)):
                reached |= lines_behind(case)
    missed = [place for place in places() if not any((place[1], line) in reached for line in place[2])]
    assert [f"{path}:{lines[0]} in {name}" for name, path, lines in missed if name not in EXEMPT] == []
    assert {name for name, *_ in missed} == set(EXEMPT), "an exemption is no longer needed"
