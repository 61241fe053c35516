"""Print the lowest versions that pyproject.toml allows a user, as constraints for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["cluster"]:
    name, version = requirement.split(">=")
    print(re.sub(r"\[.*\]", "", name) + "==" + version)
