"""The manual's commands and code run, and it names all that is public."""

import re
import shlex
import shutil
import subprocess
import tomllib
from importlib.metadata import version
from pathlib import Path
from typing import get_args

import matplotlib.pyplot as plt
import numpy as np
import pytest

import bayes_billfish as bb
from bayes_billfish.cli import app
from bayes_billfish.stock.keys import schema
from tests.support import ROOT, cli, failed, text

pytestmark = pytest.mark.usefixtures("unrendered_figures")

FOR_THE_OTHER_ARVIZ = "# ArviZ 1" if version("arviz").startswith("0.") else "# ArviZ 0"


def page(name):
    return (ROOT / name).read_text("utf-8")


@pytest.mark.parametrize(
    "name",
    [
        *(
            f"docs/{name}.md"
            for name in ("walkthrough", "walkthrough-production", "python", "stock-file", "models", "projections", "r")
        ),
    ],
)
def test_every_block_runs(name):
    run_blocks(name)


def test_the_walkthrough_in_python_runs():
    scope = run_blocks("docs/walkthrough-python.md")
    assert not failed(scope["fit"]) and "F_M" in bb.load_fit("posterior.nc").posterior
    assert (
        "Quantities of your own" in Path("report.html").read_text("utf-8") and Path("reproductive-value.png").exists()
    )
    plt.close("all")


def run_blocks(name):
    """Returns the variables that its Python leaves."""
    blocks = re.findall(r"```(\w+) ?(\S*)\n(.*?)```", page(name), re.DOTALL)
    assert blocks
    scope = {}
    for language, file, content in blocks:
        if file:
            text(file, content)
        elif language == "sh":
            assert [cli(*shlex.split(line)[1:]).exit_code for line in content.splitlines()] == [0] * content.count("\n")
        elif language == "python" and not content.startswith(FOR_THE_OTHER_ARVIZ):
            exec(content, scope)
        elif language == "toml":
            bb.load_stock(tomllib.loads(content))
    if script := "".join(content for language, _, content in blocks if language == "r"):
        if not shutil.which("Rscript"):
            pytest.skip("R is not installed")
        subprocess.run(["Rscript", text("page.R", script)], check=True)
    return scope


def test_the_readme_prints_what_it_shows_and_its_example_passes_every_check(capsys):
    code, shown = re.findall(r"```\w+\n(.*?)```", page("README.md"), re.DOTALL)
    exec(code, scope := {})
    printed, claimed = (np.array(re.findall(r"\d\.\d\d", x), dtype=float) for x in (capsys.readouterr().out, shown))
    assert printed == pytest.approx(claimed, rel=0.1, abs=0.02)
    (name,) = re.findall(r"bayes-billfish run (\S+)", page("Makefile"))
    example = bb.assess(name)
    assert example.posterior["r"].equals(scope["fit"].posterior["r"]) and not example.prior_only and not failed(example)


def sections_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, schema.Section):
        yield annotation
        parts = [field.annotation for field in annotation.model_fields.values()]
    else:
        parts = get_args(annotation)
    for part in parts:
        yield from sections_in(part)


def test_every_key_name_and_command_is_documented():
    keys = {key for section in sections_in(schema.Spec) for key in section.model_fields}
    names = {name for module in (bb, bb.advice, bb.checks, bb.dynamics, bb.report) for name in module.__all__} - {
        "__version__"
    }
    commands = {command.callback.__name__ for command in app.registered_commands}
    for wanted, pages in (
        (keys, ["stock-file", "tables", "projections"]),
        (names, ["python"]),
        (commands, ["commands"]),
    ):
        code = " ".join(re.findall(r"`([^`\n]+)`", " ".join(page(f"docs/{name}.md") for name in pages)))
        assert not wanted - set(re.findall(r"\w+", code))


def test_links_lead_somewhere():
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!https)([^)#]+)", path.read_text("utf-8")):
            assert (path.parent / target).exists(), (path.name, target)
