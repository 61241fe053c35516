"""What must be true of the result that a remedy leads to. Each fault is a sentence that names its variable."""

import numpy as np

# A stock that has every key of a row must have every variable of that row.
_WEIGHT = ("growth.Linf", "growth.weight_a")
_YIELD = (*_WEIGHT, "life_history.M", "fishery.selectivity.a50")
_SPAWNING = (*_YIELD, "life_history.age_at_maturity")
_CALLED_FOR_BY_KEYS = {
    ("life_history.M",): ("M",),
    ("fishery.F",): ("F",),
    ("life_history.M", "fishery.F"): ("Z",),
    ("life_history.age_at_maturity",): ("age_at_maturity",),
    ("fishery.selectivity.a50",): ("selectivity",),
    _WEIGHT: ("weight_at_age",),
    _YIELD: ("F01", "Fmax"),
    (*_YIELD, "fishery.F"): ("YPR",),
    _SPAWNING: ("F_spr", "SSBPR_unfished"),
    (*_SPAWNING, "fishery.F"): ("SPR", "SSBPR"),
    (*_SPAWNING, "recruitment.steepness"): ("FMSY", "Fcrash"),
}
_STATUS = ("MSY", "BMSY", "FMSY", "biomass", "depletion", "B_BMSY", "F_FMSY")
_CALLED_FOR_BY_MODEL = {
    "equilibrium": (),
    "vpa": ("N", "F_at_age", "N_total", "recruitment"),
    "production": (*_STATUS, "production_K"),
    "age_structured": (*_STATUS, "R0", "N", "SSB", "recruitment"),
}

# These are roots of equations, and are `inf` in a draw that has none.
_MAY_BE_INFINITE = {
    "F01", "Fmax", "F_spr", "FMSY", "FMSY_per_recruit", "Fcrash", "F01_multiple", "Fmax_multiple",
    "protection_age", "r_max",
}  # fmt: skip
_POSITIVE = {
    "M", "Z", "Linf", "K", "max_age", "generation_time", "F01", "Fmax", "SSBPR_unfished", "N_total", "recruitment",
    "MSY", "BMSY", "production_K", "production_r", "R0", "biomass", "SSB", "depletion", "B_BMSY",
}  # fmt: skip
_NOT_NEGATIVE = {
    "F", "F_spr", "FMSY", "Fcrash", "YPR", "YPR_fleet", "SSBPR", "weight_at_age", "age_at_maturity", "protection_age",
    "reproductive_value", "N", "F_at_age", "F_yearly", "F_FMSY", "landings", "selectivity",
}  # fmt: skip
_SHARES = {"SPR", "BMSY_K", "SSBMSY_SSB0", "replacement_SPR", "key_proportion"}
_ROUNDING = 1e-9


def _missing_variables(stock, draws):
    model = stock.model.name
    for name in _CALLED_FOR_BY_MODEL[model]:
        if name not in draws:
            yield f"{name} is missing, though the model is {model}"
    for keys, names in _CALLED_FOR_BY_KEYS.items():
        if all(key in of_sex for key in keys for of_sex in stock.parameters.values()):
            for name in names:
                if name not in draws:
                    yield f"{name} is missing, though the stock has {', '.join(keys)}"


def _impossible_values(name, values):
    if np.isnan(values).any():
        yield f"{name} is NaN in {np.isnan(values).sum()} of its {values.size} values"
    if name not in _MAY_BE_INFINITE and np.isinf(values).any():
        yield f"{name} is infinite"
    if name in _POSITIVE and (values <= 0).any():
        yield f"{name} must be above 0, but reaches {np.nanmin(values):g}"
    if name in _NOT_NEGATIVE | _SHARES and (values < 0).any():
        yield f"{name} cannot be negative, but reaches {np.nanmin(values):g}"
    if name in _SHARES and (values > 1 + _ROUNDING).any():
        yield f"{name} is a share, but reaches {np.nanmax(values):g}"


def faults_of(stock, draws, log_likelihoods):
    """All that is wrong with a stock's draws, and with the log likelihood of each of its data sets by name."""
    faults = list(_missing_variables(stock, draws))
    if not draws.data_vars:
        faults.append("there are no variables")
    for name, variable in draws.data_vars.items():
        faults += _impossible_values(name, variable.to_numpy())
    for name, terms in log_likelihoods.items():
        if not np.isfinite(terms).all():
            faults.append(f"the log likelihood of {name} is not finite")
    return faults
