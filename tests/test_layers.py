import ast
import subprocess
import sys

import pytest

from tests.support import ROOT

ORDER = ["dynamics", "stock", "inference", "advice", "checks", "report", "api", "studies", "papers", "cli"]
BARRED = {
    "dynamics": {"pymc", "pytensor", "matplotlib", "pathlib"},
    "stock": {"pymc", "pytensor", "matplotlib"},
    "inference": {"matplotlib"},
    "advice": {"matplotlib"},
    "checks": {"matplotlib"},
    "report": {"pymc", "pytensor"},
}


def imports(path):
    """The layers and the outside packages that a file imports."""
    home = path.relative_to(ROOT / "bayes_billfish").parts
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level in (0, len(home)):
            yield from [node.module.split(".")[0]] if node.module else (alias.name for alias in node.names)


@pytest.mark.parametrize("layer", BARRED)
def test_a_layer_imports_only_those_above_it(layer):
    used = {name for path in (ROOT / "bayes_billfish" / layer).rglob("*.py") for name in imports(path)}
    assert "numpy" in used and not used & {*ORDER[ORDER.index(layer) + 1 :], *BARRED[layer]}


def test_check_loads_nothing_heavy():
    script = (
        "import sys; from bayes_billfish.cli import app; app(['check', 'swordfish'], standalone_mode=False); "
        "print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-X", "utf8", "-c", script], encoding="utf-8").split())
    assert "numpy" in loaded and not loaded & {"pymc", "numba", "pandas", "xarray", "matplotlib", "scipy.special"}
