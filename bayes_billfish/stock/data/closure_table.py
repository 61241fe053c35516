"""The table of effort and spawning activity by month and area."""

from collections.abc import Sequence

import numpy as np

from ...errors import InputError, suggest
from ...tables import Table
from ...tables.kinds import Kind
from .column_checks import require

SEASON = Kind(name="season", needs=("month", "effort", "spawning"), may_have=("area",), keys=("month", "area"))


def closed_rows(table: Table, months: Sequence[int], areas: Sequence[str]) -> np.ndarray:
    """Which rows a closure covers. With no areas named, it covers them all."""
    require(table, "month", "effort", "spawning")
    table.refuse(table["month"] < 1, "month is 0. Number the months from 1 to 12.")
    table.refuse(table["spawning"] > 1, "spawning is {}. Scale it from 0 (none) to 1 (full spawning).", "spawning")
    if not table["spawning"].any():
        raise InputError(f"{table.name} has no spawning in any month. Fill in its spawning column.")
    if not set(months) <= set(range(1, 13)):
        raise InputError(f"The closed months are {list(months)}. Number them from 1 to 12.")
    known = list(dict.fromkeys(map(str, table["area"]))) if "area" in table else []
    for area in areas:
        if area not in known:
            raise InputError(f'{table.name} has no area "{area}" to close. {suggest(area, known)}')
    closed = np.isin(table["month"], months)
    if len(areas):
        closed &= np.isin(table["area"], areas)
    if not table["effort"][~closed].any():
        raise InputError(f"{table.name}: the closure leaves no effort anywhere. Close fewer months or areas.")
    return closed
