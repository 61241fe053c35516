"""The manual's commands and code run, and it names all that is public."""

import re
import shlex
import tomllib

import pytest

import bayes_billfish as bb
from bayes_billfish.cli import app
from bayes_billfish.stock import schema
from tests.support import ROOT, cli, text


def page(name):
    return (ROOT / name).read_text("utf-8")


@pytest.mark.parametrize("name", ["README.md", "docs/walkthrough.md", "docs/python.md", "docs/stock-file.md"])
def test_every_block_runs(name):
    blocks = re.findall(r"```(\w+) ?(\S*)\n(.*?)```", page(name), re.DOTALL)
    assert blocks
    scope = {}
    for language, file, content in blocks:
        if file:
            text(file, content)
        elif language == "sh":
            assert [cli(*shlex.split(line)[1:]).exit_code for line in content.splitlines()] == [0] * content.count("\n")
        elif language == "python":
            exec(content, scope)
        else:
            bb.load_stock(tomllib.loads(content))


def test_every_key_name_and_command_is_documented():
    sections = [x for x in vars(schema).values() if isinstance(x, type) and issubclass(x, schema.Section)]
    keys = {key for section in sections for key in section.model_fields}
    names = {name for module in (bb, bb.advice, bb.checks, bb.dynamics, bb.report) for name in module.__all__} - {
        "__version__"
    }
    commands = {command.callback.__name__ for command in app.registered_commands}
    for wanted, pages in ((keys, ["stock-file", "tables"]), (names, ["python"]), (commands, ["commands"])):
        code = " ".join(re.findall(r"`([^`\n]+)`", " ".join(page(f"docs/{name}.md") for name in pages)))
        assert not wanted - set(re.findall(r"\w+", code))


def test_links_lead_somewhere():
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!https)([^)#]+)", path.read_text("utf-8")):
            assert (path.parent / target).exists(), (path.name, target)
