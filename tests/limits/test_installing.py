"""What the project tells installers, and those who cite it."""

import re
import sys
import tomllib
from importlib.metadata import version

from packaging.version import Version

import bayes_billfish as bb
from tests.limits.support import ROOT, process


def test_the_lowest_versions_are_ones_that_work_and_those_that_CI_pins():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    bounds = dict(requirement.split(">=") for requirement in project["dependencies"])
    assert Version(bounds["xarray"]) >= Version("2025.9") and Version(bounds["numpy"]) > Version("2.0.0")
    pins = dict(line.split("==") for line in process(sys.executable, ROOT / ".ci" / "lowest.py").stdout.split())
    assert len(pins) > len(bounds) and all(Version(version(name)) >= Version(lowest) for name, lowest in pins.items())


def test_the_citation_is_of_this_version():
    assert re.search("^version: (.+)$", (ROOT / "CITATION.cff").read_text("utf-8"), re.M)[1] == bb.__version__


def test_the_workflow_covers_three_systems():
    workflow = (ROOT / ".github" / "workflows" / "tests.yml").read_text("utf-8")
    assert set(re.findall(r"(\w+)-latest", workflow)) == {"windows", "macos", "ubuntu"} and "pytest" in workflow
