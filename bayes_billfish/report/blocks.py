"""The pieces that a page is made of. All their text is escaped when the page is rendered."""

import base64
import contextlib
import io
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

import jinja2
import matplotlib as mpl
import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas
from matplotlib.transforms import Bbox, blended_transform_factory

from .._numbers import at_least
from .._setbacks import going_on_without
from .style import SIZE

_MARGIN = 0.015  # of the page
_DOTS_AN_INCH = 200
_one_at_a_time = threading.RLock()  # Matplotlib's settings, and its cache of fonts, are shared by all threads


@dataclass(frozen=True)
class Text:
    """A paragraph; or with `kind`, a "heading", "note", "alarm" or "code"."""

    text: str
    kind: str = "paragraph"


@dataclass(frozen=True)
class Points:
    """A list of bullet points. Its `kind` may also be "small" or "alarms"."""

    items: Sequence[str]
    kind: str = "points"


@dataclass(frozen=True)
class Table:
    """A table of cells that are already formatted. Columns listed in `words` hold text, and the rest numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    words: Sequence[int] = (0,)
    kind: str = "table"


@dataclass(frozen=True)
class Matrix:
    """Probabilities by option and year. Each is shaded by its size, and is bold if it is at least `wanted`."""

    caption: str
    chances: pd.DataFrame
    wanted: float
    kind: str = "matrix"


@dataclass(frozen=True)
class Figure:
    """A drawn figure. `source` is its SVG as a data URL, and `saved_as("png")` or `saved_as("svg")` gives its file."""

    source: str
    caption: str
    alt: str
    size: tuple[float, float]
    saved_as: Callable[[str], bytes]


@dataclass(frozen=True)
class Figures:
    """Figures that are laid out together."""

    items: Sequence[Figure]
    kind: str = "figures"


Block = Text | Points | Table | Matrix | Figures


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block] = field(default_factory=list)


def as_far_as_possible(blocks: Iterable[Block]) -> list[Block]:
    """The blocks of one part of a page. If making one fails, an alarm stands in for it and for the rest."""
    made = list[Block]()
    setbacks = list[str]()
    with going_on_without("Drawing the rest of this part", setbacks):
        for block in blocks:
            made.append(block)
    return [*made, *(Text(setback, "alarm") for setback in setbacks)]


def sections(parts: Mapping[str, Iterable[Block]]) -> list[Section]:
    """The sections that have anything to show."""
    every_section = [Section(title, as_far_as_possible(blocks)) for title, blocks in parts.items()]
    return [section for section in every_section if section.blocks]


@contextlib.contextmanager
def _plain_style() -> Iterator[None]:
    """Draw with Matplotlib's own defaults, whatever the user has set, and in one thread at a time."""
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "bayes_billfish"}
    with _one_at_a_time, mpl.style.context("default"), mpl.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser supplies the letters
        yield


def _make_room(ax: Axes) -> None:
    """Shrink the plot until its labels and legend are on the page. A layout engine would take twice as long."""
    legend = ax.get_legend()
    if legend:  # it begins at the page's edge, and so has the page's width
        legend.set_bbox_to_anchor((_MARGIN, 1), blended_transform_factory(ax.figure.transFigure, ax.transAxes))
    whole = ax.get_tightbbox()
    inner = ax.get_position()
    assert whole
    near, far = whole.transformed(ax.figure.transFigure.inverted()).get_points()
    low = inner.min + np.maximum(_MARGIN - near, 0)
    high = inner.max - np.maximum(far + _MARGIN - 1, 0)
    ax.set_position(Bbox(np.array([low, np.maximum(high, low + 0.2)])))


def _saved(canvas: Canvas, kind: str) -> bytes:
    """The figure as an "svg" or "png" file, without the metadata that would differ from run to run."""
    blank = dict.fromkeys(("Date", "Creator", "Format", "Type") if kind == "svg" else ("Software",))
    buffer = io.BytesIO()
    with _plain_style():
        canvas.savefig(buffer, format=kind, dpi=_DOTS_AN_INCH, metadata=blank)
    return buffer.getvalue()


def figure(
    draw: Callable[..., Any], *arguments: Any, caption: str, size: tuple[float, float] = SIZE, **options: Any
) -> Figure:
    """Draw one figure. Its alt text names its axes and its series."""
    with _plain_style():
        canvas = Canvas(figsize=size)
        FigureCanvasAgg(canvas)  # which attaches itself to the figure
        ax = draw(*arguments, ax=canvas.add_axes((0.06, 0.1, 0.91, 0.8)), **options)
        _make_room(ax)
    shows = ", ".join(ax.get_legend_handles_labels()[1])
    alt = f"Chart of {ax.get_ylabel() or 'each fit'} against {ax.get_xlabel()}"
    if shows:
        alt += f", showing {shows}"
    return Figure(
        source="data:image/svg+xml;base64," + base64.b64encode(_saved(canvas, "svg")).decode(),
        caption=caption,
        alt=" ".join(alt.replace(r"\$", "$").split()) + ".",
        size=size,
        saved_as=partial(_saved, canvas),
    )


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["at_least"] = at_least
    return environment


def render(template: str, **content: Any) -> str:
    return _templates().get_template(template).render(**content)
