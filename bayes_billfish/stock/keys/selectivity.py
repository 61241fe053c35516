"""The shapes of selectivity: the keys of each, and its curve. A new shape is one more entry of `SHAPES`."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

from pydantic import Field, create_model

from ..._limits import MAX_AGE
from ...arrays import Array
from ...dynamics import selectivity as curves
from .sections import UNBOUNDED, Meaning, NumberOrPrior, Section


class Shape(NamedTuple):
    """A family of selectivity curves, over age or over length.

    Attributes:
        curve: Takes ages or lengths and then the value of each key, and gives shares that peak or level off at 1.
        keys: What each means. The units "selection" are years or lengths. By length, a50 is written l50.
        optional: The last keys, if they may be left out.
        falling_side: For a dome, the key that says how slowly it falls.
        is_sharp: It jumps from 0 to 1 at its one key, so that a year of age or a cell of length may be split.
    """

    curve: Callable[..., Array]
    keys: Mapping[str, Meaning]
    optional: tuple[str, ...] = ()
    falling_side: str | None = None
    is_sharp: bool = False


_A50 = Meaning("Age at 50% selection", "years", lower=UNBOUNDED, most=MAX_AGE)
_L50 = Meaning("Length at 50% selection", "length", may_be_zero=True)
_PEAK = Meaning("Peak of selection", "selection", lower=UNBOUNDED)

SHAPES = {
    "logistic": Shape(
        curves.logistic_selectivity, {"a50": _A50, "width": Meaning("Selection from 50% to 95%", "selection")}
    ),
    "knife_edge": Shape(curves.knife_edge_selectivity, {"a50": _A50}, is_sharp=True),
    "normal": Shape(
        curves.normal_selectivity,
        {"peak": _PEAK, "sd": Meaning("Spread of the selectivity dome", "selection")},
        falling_side="sd",
    ),
    "double_normal": Shape(
        curves.dome_with_plateau,
        {
            "peak": _PEAK,
            "sd_left": Meaning("Spread of the dome's rising side", "selection"),
            "sd_right": Meaning("Spread of the dome's falling side", "selection"),
            "plateau": Meaning("Width of the dome's flat top", "selection", may_be_zero=True),
        },
        optional=("plateau",),
        falling_side="sd_right",
    ),
    "table": Shape(curves.tabled_selectivity, {}),  # it has lists of points, and no parameters
}
TABLE_KEYS = ("at", "values")
FALLING_SIDES = tuple(f"selectivity.{shape.falling_side}" for shape in SHAPES.values() if shape.falling_side)
"""The endings of the keys that say how slowly a dome falls."""


def keys_of(shape: str) -> tuple[str, ...]:
    """Every key that a curve of this shape may have, by age or by length."""
    keys = tuple(SHAPES[shape].keys) or TABLE_KEYS
    return (*keys, "l50") if "a50" in keys else keys


def _fields() -> dict[str, Any]:
    """The name of the shape, and a field for each key of any shape."""
    meanings = {"a50": _A50, "l50": _L50}
    for shape in SHAPES.values():
        meanings |= shape.keys
    names: Any = Literal[tuple(SHAPES)]
    parameters = {key: (Annotated[NumberOrPrior, meaning], None) for key, meaning in meanings.items()}
    return {"shape": (names, "logistic"), "of": (Literal["age", "length"], "age"), **parameters}


if TYPE_CHECKING:

    class _ShapeKeys(Section):
        shape: str = "logistic"
        of: str = "age"
        l50: NumberOrPrior = None

else:
    _ShapeKeys = create_model("ShapeKeys", __base__=Section, **_fields())


class Selectivity(_ShapeKeys):
    """A selectivity curve as a stock file gives it: its shape, what it goes by, and a prior for each key."""

    at: Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=2, max_length=1000)] | None = None
    values: list[Annotated[float, Field(ge=0)]] | None = None

    @property
    def by_length(self) -> bool:
        return self.of == "length" or self.l50 is not None

    @property
    def arguments(self) -> tuple[str, ...]:
        """The keys whose values its curve takes, in order."""
        shape = SHAPES[self.shape]
        keys = [key for key in shape.keys if key not in shape.optional or getattr(self, key) is not None]
        return tuple("l50" if key == "a50" and self.by_length else key for key in keys)
