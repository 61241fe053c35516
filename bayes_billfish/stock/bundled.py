"""The models and the prior library that ship with the package."""

from pathlib import Path
from typing import Literal


def bundled(kind: Literal["models", "priors"]) -> dict[str, Path]:
    """Each bundled stock file, or library file, by name: inside an installed package, or beside a checkout's."""
    package = Path(__file__).resolve().parents[1]
    root = package / "bundled"
    if not root.is_dir():
        root = package.parent
    if kind == "models":
        return {path.parent.name: path for path in sorted(root.glob("models/*/stock.toml"))}
    return {path.stem: path for path in sorted(root.glob("priors/*.toml"))}
