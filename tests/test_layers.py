"""Each layer imports only those above it, and no files import each other in a circle."""

import ast
import graphlib
import pkgutil
import subprocess
import sys
from importlib.util import resolve_name

import pytest

from bayes_billfish.stock.models import MODELS
from tests.support import ROOT

LAYERS = (
    "arrays", "engine", "dynamics", "tables", "distributions", "stock", "biology", "populations", "observations",
    "inference", "results", "advice", "projections", "checks", "report", "api", "studies", "papers", "cli",
)  # fmt: skip
STANDS_ON = {"tables": set(), "distributions": {"arrays"}}  # these know no fish
LIBRARIES = {
    "pymc": {"engine", "inference", "api"},
    "pytensor": {"arrays", "engine", "inference"},
    "nutpie": {"engine"},
    "matplotlib": {"report"},
}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "bayes_billfish").rglob("*.py")
}


def imports(module):
    """Every module that one imports: at its top, in a function, or under TYPE_CHECKING."""
    package = module if FILES[module].name == "__init__.py" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(FILES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{source}.{x.name}" if f"{source}.{x.name}" in FILES else source for x in node.names)


IMPORTS = {module: set(imports(module)) for module in FILES}


def layer_of(module):
    return module.split(".")[1] if module.startswith("bayes_billfish.") else None


def test_every_folder_is_a_layer():
    assert {layer_of(module) for module in FILES if module.count(".") > 1} == set(LAYERS) - {"api"}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_above_it(layer):
    used = {name for module, names in IMPORTS.items() if layer_of(module) == layer for name in names}
    allowed = STANDS_ON.get(layer, set(LAYERS[: LAYERS.index(layer)])) | {layer}
    assert used and {layer_of(name) for name in used} & set(LAYERS) <= allowed
    assert not {name for name in used if layer not in LIBRARIES.get(name.split(".")[0], LAYERS)}


def test_no_files_import_each_other_in_a_circle():
    order = list(graphlib.TopologicalSorter(IMPORTS).static_order())  # which raises CycleError, naming the files
    assert order.index("bayes_billfish.stock.description") < order.index("bayes_billfish.biology.fish")


def test_no_kind_of_data_imports_a_model():
    used = {name for module, names in IMPORTS.items() if layer_of(module) == "observations" for name in names}
    interface = {"bayes_billfish.populations", "bayes_billfish.populations.base"}
    assert "bayes_billfish.populations" in used and {x for x in used if layer_of(x) == "populations"} <= interface


def questions_about_the_model(code):
    """The lines that compare something with a model's name, or that branch on a model's class."""
    tree = ast.parse(code)
    classes = {model.population.partition(":")[2] for model in MODELS.values()}
    asserted = {node.test for node in ast.walk(tree) if isinstance(node, ast.Assert)}  # for the checker of types
    for node in ast.walk(tree):
        if isinstance(node, ast.Compare | ast.MatchValue | ast.Dict):
            parts = [key for key in node.keys if key] if isinstance(node, ast.Dict) else [node]
            words = {x.value for part in parts for x in ast.walk(part) if isinstance(x, ast.Constant)}
            if len(words & set(MODELS)) > isinstance(node, ast.Dict):  # one key may be a section of the stock file
                yield node.lineno
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance" and node not in asserted:
            names = {x.id for x in ast.walk(node.args[1]) if isinstance(x, ast.Name)}
            if classes & names:
                yield node.lineno


def test_no_code_asks_which_model_it_has():
    asking = 'a = model == "vpa"\nb = isinstance(x, Production)\nc = {"vpa": 1, "production": 2}\nd = m in ("vpa",)'
    assert sorted(questions_about_the_model(asking)) == [1, 2, 3, 4]
    lines = {name: list(questions_about_the_model(path.read_text("utf-8"))) for name, path in FILES.items()}
    assert not {name: asked for name, asked in lines.items() if asked}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_all_that_a_models_record_names_is_there(model):
    named = [("populations", model.rules), ("populations", model.population), ("report", model.history)]
    named += [("projections", model.future), *(("checks", name) for name in model.checks)]
    assert all(callable(pkgutil.resolve_name(f"bayes_billfish.{layer}.{name}")) for layer, name in named if name)


def test_check_loads_nothing_heavy():
    script = (
        "import sys; from bayes_billfish.cli import app; app(['check', 'swordfish'], standalone_mode=False); "
        "print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-X", "utf8", "-c", script], encoding="utf-8").split())
    assert "numpy" in loaded and not loaded & {"pymc", "numba", "pandas", "xarray", "matplotlib", "scipy.special"}
