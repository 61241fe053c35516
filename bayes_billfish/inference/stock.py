"""The stock that users hold: a stock file that has been read and validated."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import tomli_w

from ..populations import with_models_F
from ..stock.description import Description, describe
from ..stock.file.stock_file import StockFile, in_scenario, read_stock_file
from ..stock.keys.schema import FORMAT
from .plan import Plan, make_plan
from .validation import validate


class Stock:
    """A stock's priors and data, validated and immutable. Make one with `load_stock`."""

    __slots__ = ("_description", "_plan")

    def __init__(self, file: StockFile) -> None:
        self._description = with_models_F(describe(file))
        self._plan: Plan | None = None
        validate(self._description)

    @property
    def name(self) -> str:
        return self._description.spec.name

    @property
    def ages(self) -> np.ndarray:
        return self._description.ages

    @property
    def notes(self) -> tuple[str, ...]:
        """What was scaled, assumed or found suspect while reading the stock."""
        return tuple(map(str, self._description.notes))

    @property
    def scenarios(self) -> tuple[str, ...]:
        """The names of the stock file's `[scenarios]`."""
        return tuple(self._description.spec.scenarios)

    def to_dict(self) -> dict[str, Any]:
        """Every setting, with the library's values written in."""
        settings = self._description.file.settings
        return {"format": FORMAT} | {key: value for key, value in settings.items() if key != "priors"}

    def to_toml(self) -> str:
        """The text of a stock file with the same settings."""
        return tomli_w.dumps(self.to_dict(), multiline_strings=True)

    def replace(self, changes: Mapping[str, Any]) -> "Stock":
        """A copy with some dotted keys changed, as `{"life_history.M": 0.16}`. None removes a key.

        Args:
            changes: New values by their dotted keys.

        Returns:
            A new `Stock`. This one is unchanged.

        Example:
            >>> stock = bb.load_stock("swordfish").replace({"life_history.M": 0.16, "data": None})
            >>> stock.to_dict()["life_history"]["M"]
            0.16
        """
        return Stock(self._description.file.changed(changes))

    def scenario(self, name: str) -> "Stock":
        """A copy with the changes of one of the stock file's `[scenarios]`.

        Args:
            name: One of `stock.scenarios`.

        Returns:
            A new `Stock`.

        Example:
            >>> bb.load_stock("swordfish-au").scenario("paper_2M").to_dict()["demography"]["msy_mortality_multiple"]
            2
        """
        file = self._description.file.scenario(name)
        with in_scenario(name):
            return Stock(file)

    def __repr__(self) -> str:
        return f"<Stock {self.name!r}, ages {self.ages[0]} to {self.ages[-1]}>"


def description_of(stock: Stock) -> Description:
    """The checked keys and the tables behind a `Stock`, for the package's own use."""
    return stock._description


def load_stock(source: "str | os.PathLike[str] | Mapping[str, Any] | Stock") -> Stock:
    """Read and validate a stock: a bundled name, a TOML file, a folder with stock.toml, or a dictionary.

    Paths are relative to the stock file, or for a dictionary to the current folder. Bad input raises `InputError`.

    Args:
        source: The name of a bundled stock, a path, or a dictionary with the keys of a stock file.

    Returns:
        A `Stock`, which `assess` fits.

    Example:
        >>> bb.load_stock("swordfish").name
        'Swordfish, northwest Atlantic, 1978-84'
        >>> bb.load_stock({"priors": "sailfish", "fishery": {"F": 0.2}}).to_dict()["fishery"]["F"]
        0.2
    """
    return source if isinstance(source, Stock) else Stock(read_stock_file(source))


def plan_for(stock: Stock) -> Plan:
    """The parameters and data of the stock's model, worked out the first time that they are wanted."""
    if stock._plan is None:
        stock._plan = make_plan(stock._description)
    return stock._plan
