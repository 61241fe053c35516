"""The pieces that a page is made of. All their text is escaped when the page is rendered."""

import base64
import io
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import matplotlib as mpl
import matplotlib.style
from matplotlib.figure import Figure as Canvas

from .style import SIZE


@dataclass(frozen=True)
class Text:
    """A paragraph; or with `kind`, a "heading", "note", "alarm" or "code"."""

    text: str
    kind: str = "paragraph"


@dataclass(frozen=True)
class Points:
    items: Sequence[str]
    kind: str = "points"


@dataclass(frozen=True)
class Table:
    """Columns listed in `words` hold text, and the rest numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    words: Sequence[int] = (0,)
    kind: str = "table"


@dataclass(frozen=True)
class Figure:
    source: str
    caption: str
    alt: str


@dataclass(frozen=True)
class Figures:
    items: Sequence[Figure]
    kind: str = "figures"


Block = Text | Points | Table | Figures


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block] = field(default_factory=list)


def sections(parts: Mapping[str, Iterable[Block]]) -> list[Section]:
    """The sections that have anything to show."""
    return [section for title, blocks in parts.items() if (section := Section(title, list(blocks))).blocks]


def figure(draw: Callable[..., Any], *arguments: Any, caption: str, left: float = 0.165, **options: Any) -> Figure:
    """Draw one figure as SVG. Its alt text names its axes and its series."""
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "bayes_billfish"}
    with mpl.style.context("default"), mpl.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser supplies the letters
        canvas, buffer = Canvas(figsize=SIZE), io.BytesIO()
        ax = draw(*arguments, ax=canvas.add_axes((left, 0.14, 0.97 - left, 0.73)), **options)
        canvas.savefig(buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    shows = ", ".join(ax.get_legend_handles_labels()[1])
    alt = f"Chart of {ax.get_ylabel() or 'each fit'} against {ax.get_xlabel()}" + (
        f", showing {shows}." if shows else "."
    )
    return Figure(
        "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode(), caption, alt.replace(r"\$", "$")
    )


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)


def render(template: str, **content: Any) -> str:
    return _templates().get_template(template).render(**content)
