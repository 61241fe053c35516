"""Makes the library's three entries for a stock with no studies, from its sourced stocks. `make reports` runs it.

Each sourced stock gives one point: the medians of its priors, on the scales on which they are normal. An entry is
centred on the mean of its group, and its spreads are those with which a further stock of that group is predicted.
"""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from bayes_billfish.distributions.syntax import parse_prior
from bayes_billfish.stock.file.settings import Settings, find
from bayes_billfish.stock.library.entries import entry

ROOT = Path(__file__).parents[1]


class Group(NamedTuple):
    """Its other keys, such as those of fecundity, come from the first of its `stocks`."""

    species: str
    stocks: tuple[str, ...]
    has_two_sexes: bool


GROUPS = {
    "generic-swordfish": Group(
        "Swordfish", ("swordfish-north-atlantic", "swordfish-indian", "swordfish-southwest-pacific"), True
    ),
    "generic-large-marlin": Group(
        "A large marlin", ("blue-marlin-pacific", "blue-marlin-atlantic", "black-marlin-west-pacific"), True
    ),
    "generic-small-billfish": Group(
        "A small billfish",
        (
            "striped-marlin-north-pacific",
            "striped-marlin-southwest-pacific",
            "white-marlin-atlantic",
            "sailfish-west-pacific",
        ),
        False,
    ),
}
GROUP_OF = pd.Series({stock: name for name, group in GROUPS.items() for stock in group.stocks})
CURVE = ("growth.Linf", "growth.K", "growth.t0")
CORRELATED = (*CURVE, *(f"sexes.male.{key}" for key in CURVE), "life_history.M", "life_history.age_at_maturity")
EYE_TO_LOWER_JAW = 1 / 0.9  # our rough conversion, for the striped marlins
WEIGHT_EXPONENT = 3.15  # the same for all, so that their coefficients can be compared
POOLED_DEGREES = 3  # of freedom, that the differences within all groups lend to each group's own
SHRINKAGE = 0.2  # of the correlations toward 0, for ten stocks cannot settle eight priors


def median_of(settings: Settings, key: str) -> float:
    """A male's is the females', if the entry gives him none of his own."""
    prior = find(settings, key) or find(settings, key.removeprefix("sexes.male."))
    return float(parse_prior(prior).quantile(0.5))


def point_of(name: str) -> dict[str, float]:
    """A stock's values, with lengths from the lower jaw. t0 is as it stands, steepness a logit, and the rest logs."""
    settings, _ = entry(name)
    values = {key: median_of(settings, key) for key in (*CORRELATED, "life_history.max_age")}
    typical_length = 0.75 * values["growth.Linf"]
    weight = median_of(settings, "growth.weight_a") * typical_length ** median_of(settings, "growth.weight_b")
    to_lower_jaw = EYE_TO_LOWER_JAW if settings["growth"]["length_type"] == "eye_fork" else 1
    values["growth.weight_a"] = weight / (to_lower_jaw * typical_length) ** WEIGHT_EXPONENT
    values["growth.Linf"] *= to_lower_jaw
    values["sexes.male.growth.Linf"] *= to_lower_jaw
    point = {key: x if key.endswith("t0") else np.log(x) for key, x in values.items()}
    return point | {"recruitment.steepness": special.logit((median_of(settings, "recruitment.steepness") - 0.2) / 0.8)}


def points() -> pd.DataFrame:
    """A row for each sourced stock."""
    return pd.DataFrame({name: point_of(name) for name in GROUP_OF.index}).T


class Prediction(NamedTuple):
    """Of a further stock's values, as normals."""

    mean: pd.Series
    sd: pd.Series
    correlations: pd.DataFrame


def predict(stocks: pd.DataFrame, group: str) -> Prediction:
    """The sd gives the normal the 90% interval of Student's t, which allows for there being few stocks."""
    groups = GROUP_OF[stocks.index]
    differences = stocks - stocks.groupby(groups).transform("mean")
    pooled = (differences**2).sum() / (len(stocks) - groups.nunique())
    count = int((groups == group).sum())
    degrees = count - 1 + POOLED_DEGREES
    variance = ((differences[groups == group] ** 2).sum() + POOLED_DEGREES * pooled) / degrees
    widening = np.sqrt(1 + 1 / count) * stats.t.ppf(0.95, degrees) / stats.norm.ppf(0.95)
    correlations = (1 - SHRINKAGE) * differences.corr() + SHRINKAGE * np.eye(stocks.shape[1])
    return Prediction(stocks[groups == group].mean(), widening * np.sqrt(variance), correlations)


def left_out_in_turn() -> pd.DataFrame:
    """How far each stock lies from what the other nine predict of it, in sds."""
    stocks, rows = points(), {}
    for name, group in GROUP_OF.items():
        prediction = predict(stocks.drop(name), group)
        rows[name] = (stocks.loc[name] - prediction.mean) / prediction.sd
        if not GROUPS[group].has_two_sexes:
            rows[name] = rows[name][~rows[name].index.str.startswith("sexes")]
    return pd.DataFrame(rows).T


def _prior(key: str, mean: float, sd: float) -> dict[str, Any]:
    if key.endswith("t0"):
        return {"dist": "normal", "mean": mean, "sd": sd, "upper": -0.5}
    if key.endswith("steepness"):
        low, high = 0.2 + 0.8 * special.expit(mean + sd * stats.norm.ppf([0.05, 0.95]))
        return {"dist": "beta", "between": [low, high], "prob": 0.9, "lower": 0.25}
    return {"dist": "lognormal", "median": np.exp(mean), "log_sd": sd}


def _written(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_written(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    return f"{value:.3g}" if isinstance(value, float) else json.dumps(value)


def _keys_of(name: str) -> dict[str, Any]:
    """Each dotted key of an entry, with its value."""
    group, prediction = GROUPS[name], predict(points(), name)
    first, _ = entry(group.stocks[0])
    source = f"Our prediction from the library's {', '.join(group.stocks)}"
    borrowed = f"Our assumption: as in {group.stocks[0]}"
    kept = [key for key in prediction.mean.index if group.has_two_sexes or not key.startswith("sexes")]
    correlated = [key for key in kept if key in CORRELATED]
    keys: dict[str, Any] = {
        "about.species": group.species,
        "about.ocean": "any ocean",
        "about.remark": f"For a stock with no studies: it is made from {len(group.stocks)} others, and is wide.",
        "about.sources": [f"The library's {stock}" for stock in group.stocks],
        "life_history.maturity_slope": {"value": 1.5, "source": "Our assumption, from within the stocks' 0.5 to 3.6"},
        "growth.curve": "von_bertalanffy",
        "growth.length_unit": "cm",
        "growth.length_type": "lower_jaw_fork",
        "growth.weight_b": {"value": WEIGHT_EXPONENT, "source": "Our assumption, to which weight_a is matched"},
        "growth.length_cv": first["growth"]["length_cv"] | {"source": borrowed},
    }
    keys |= {key: _prior(key, prediction.mean[key], prediction.sd[key]) | {"source": source} for key in kept}
    # A fish must mature before it dies.
    shortest_life = float(parse_prior(keys["life_history.max_age"]).quantile(0.01))
    keys["life_history.age_at_maturity"]["upper"] = shortest_life
    keys["life_history.max_age"]["lower"] = shortest_life
    keys["correlations.stocks.keys"] = correlated
    keys["correlations.stocks.matrix"] = prediction.correlations.loc[correlated, correlated].round(2).values.tolist()
    keys["correlations.stocks.source"] = "Our estimate, from the differences within all three groups of stocks"
    for key, value in first["fecundity"].items():
        keys[f"fecundity.{key}"] = value | {"source": borrowed} if isinstance(value, dict) else value
    half_maturity = np.exp(prediction.mean["life_history.age_at_maturity"]) / 2
    selectivity = {"a50": (half_maturity, "Our assumption: half the age at maturity"), "width": (2, "Our assumption")}
    keys["fishery.selectivity.shape"] = "logistic"
    for key, (median, why) in selectivity.items():
        keys[f"fishery.selectivity.{key}"] = {"dist": "lognormal", "median": median, "log_sd": 0.4, "source": why}
    return keys


def text_of(name: str) -> str:
    sections: dict[str, list[str]] = {}
    for key, value in _keys_of(name).items():
        section, _, last = key.rpartition(".")
        sections.setdefault(section, []).append(f"{last} = {_written(value)}")
    opening = f'# A stock file starts from these with priors = "{name}". reports/generic_priors.py makes this file.\n'
    return "\n".join([opening, *("\n".join([f"[{section}]", *lines, ""]) for section, lines in sections.items())])


if __name__ == "__main__":
    for generic in GROUPS:
        (ROOT / "priors" / f"{generic}.toml").write_text(text_of(generic), "utf-8")
