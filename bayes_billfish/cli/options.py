"""Arguments that several commands share."""

import re
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from .._files import as_path
from ..errors import InputError
from .terminal import complain

if TYPE_CHECKING:
    from ..inference.stock import Stock
    from ..stock.file.stock_file import StockFile

BAD_INPUT = 2
NOT_CONVERGED = 3
_LONGEST_SLUG = 60  # letters

StockArgument = Annotated[str, Argument(metavar="STOCK", help="A stock file, its folder, or a bundled name.")]
ResultArgument = Annotated[Path, Argument(metavar="RESULT", help="A posterior.nc, or the folder that holds it.")]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="Where to write. By default, under results/.")]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same draws.")]
Draws = Annotated[int, Option(metavar="N", help="Draws kept from each chain.")]
Chains = Annotated[int, Option(metavar="N", help="Number of chains.")]
Engine = Annotated[str, Option(metavar="NAME", help="auto is fast. pymc samples the same model with PyMC alone.")]
Changes = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a setting, as life_history.M=0.16. Repeatable.")
]
Scenario = Annotated[str | None, Option(metavar="NAME", help="Apply one of the stock file's scenarios.")]
NoReport = Annotated[bool, Option("--no-report", help="Write the draws and the summary alone.")]
Weights = Annotated[str | None, Option(metavar="LIST", help="One for each result, in pooling. By default, equal.")]
Force = Annotated[bool, Option("--force", help="Overwrite the results of a different stock.")]


def parse_change(text: str, flag: str = "--set") -> tuple[str, Any]:
    """The key and the value of KEY=VALUE, where the value is TOML, or else a bare word."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key or not value:
        raise InputError(f"{flag} {text} is not KEY=VALUE. Write it as {flag} life_history.M=0.16.")
    # Windows shells strip the inner quotation marks of {dist="lognormal", ...}, so bare words get them back.
    quoted = re.sub(r"([=\[,]\s*)(?!(?:true|false)\b)([A-Za-z_]\w*)(?=\s*[,}\]])", r'\1"\2"', value)
    for candidate in (value, quoted):
        try:
            return key, tomllib.loads(f"value = {candidate}")["value"]
        except (tomllib.TOMLDecodeError, RecursionError):
            continue
    if value[0] in "[{":
        raise InputError(
            f'{flag} {text} is not a valid list or prior. Write "KEY={{dist=normal, mean=1, sd=0.1}}" or "KEY=[1, 2]".'
        )
    return key, value


def listed(text: str | None, flag: str, are_numbers: bool = True) -> list[Any] | None:
    """The values of a flag that has commas between them. Unless `are_numbers`, words may be among them."""
    if text is None:
        return None
    parts = [part.strip() for part in text.split(",")]
    values = [float(part) if part.replace(".", "", 1).isdecimal() else part for part in parts]
    has_words = any(isinstance(value, str) for value in values)
    has_split_number = any(part[:1] == "0" and part[1:2].isdigit() for part in parts)  # 10,000 leaves 000
    if (are_numbers and has_words) or has_split_number:
        raise InputError(f"{flag} {text} is no list of numbers. Write {flag} 10000,12000, with no commas in a number.")
    return values


def as_written(source: str, scenario: str | None = None) -> "StockFile":
    """The stock file, or one of its scenarios, before any `--set`."""
    from ..stock.file.stock_file import read_stock_file

    file = read_stock_file(source)
    return file if scenario is None else file.scenario(scenario)


def load(file: "StockFile", changes: list[str] | None, scenario: str | None = None) -> "Stock":
    """The stock after `--set`, which takes effect before any table is read."""
    from ..inference.stock import Stock
    from ..stock.file.stock_file import in_scenario

    parsed = list(map(parse_change, changes or ()))
    last_values = dict(parsed)
    for key, value in parsed:
        if value != last_values[key]:
            complain(f"Note: --set gives {key} twice. Its last value, {last_values[key]}, holds.")
    with in_scenario(scenario):
        return Stock(file.changed(last_values))


def slug(text: str) -> str:
    """A name that any system allows for a folder. Windows keeps some for its devices."""
    name = re.sub(r"[^\w-]+", "-", text).strip("-")[:_LONGEST_SLUG] or "stock"
    return f"{name}_" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)[0-9¹²³]", name, re.IGNORECASE) else name


def default_folder(source: str, *more: str | None) -> Path:
    """The folder under results/ for a stock: its name, followed by any `more` words."""
    path = as_path(source).resolve()
    if path.name == "stock.toml":
        name = path.parent.name
    elif path.suffix == ".toml":
        name = path.stem
    else:
        name = path.name
    return Path("results") / slug("-".join(filter(None, (name, *more))))
