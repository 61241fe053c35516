"""Whole stocks and their catches are shown in tonnes, though the results may hold them in kg."""

import xarray as xr

from .quantities import OF_WHOLE_STOCK

_KG_PER_TONNE = 1000


def in_words(amount: float, unit: str) -> str:
    """An amount to seven digits with its unit, as "12,500 t". Kilograms become tonnes."""
    if unit == "kg":
        amount = amount / _KG_PER_TONNE
        unit = "t"
    rounded = float(f"{amount:.7g}")
    return f"{rounded:,.12g} {unit}"


def in_tonnes(draws: xr.Dataset) -> xr.Dataset:
    """The draws, with each weight of the whole stock that is in kg turned into tonnes."""
    converted = {}
    for name, variable in draws.items():
        if name in OF_WHOLE_STOCK and variable.attrs.get("units") == "kg":
            converted[name] = (variable / _KG_PER_TONNE).assign_attrs(variable.attrs, units="t")
    return draws.assign(converted)
