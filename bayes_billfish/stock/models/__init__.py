"""The population models. Each has a module of its name here, with its record as `MODEL`."""

from importlib import import_module

from .record import Model

_NAMES = ("equilibrium", "vpa", "production", "age_structured")
MODELS: dict[str, Model] = {name: import_module(f".{name}", __name__).MODEL for name in _NAMES}


def model_for(name: object, has_catch_at_age: bool) -> Model:
    """The model that a stock file names. If it names none, a catch at age gets a VPA, and all else an equilibrium."""
    if isinstance(name, str) and name in MODELS:
        return MODELS[name]
    return MODELS["vpa" if has_catch_at_age and name is None else "equilibrium"]
