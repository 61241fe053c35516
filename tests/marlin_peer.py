"""The striped marlin assessment as a stock file. Its tables are written to the folder in which a test works."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_billfish as bb
from bayes_billfish.biology.draws import complete
from bayes_billfish.populations import population_from
from tests.support import PEERS, ROOT, planned, table

MARLIN = PEERS / "age_structured_striped_marlin"


def theirs(name):
    if not MARLIN.is_dir():
        pytest.skip("../shared/peers is absent: its data belong to others, and are not distributed")
    return json.loads((MARLIN / name).read_text()) if name.endswith(".json") else pd.read_csv(MARLIN / name)


def marlin():
    """The catches in numbers are of single fish, though fleets.csv has them in thousands."""
    stated, named = theirs("expected.json"), "F{:02}".format
    catch, units = theirs("catch.csv").query("year > 0"), theirs("fleets.csv").set_index("fleet").iloc[:, 2]
    catch = catch.assign(unit=catch["fleet"].map(units).map({1: "t", 2: "fish"}), fleet=catch["fleet"].map(named))
    catch.drop(columns="log_se").to_csv("catch.csv", index=False)
    lengths = theirs("lengths.csv").drop(columns=["sex", "partition"]).rename(columns={"230": "230+"})
    lengths.assign(fleet=lengths["fleet"].map(named)).to_csv("lengths.csv", index=False)
    indices = theirs("indices.csv")
    log_sd = indices["log_se"] + [stated["added_index_sd"].get(str(fleet), 0) for fleet in indices["fleet"]]
    series = [f"S{fleet - 25:02}" for fleet in indices["fleet"]]
    table("indices.csv", year=indices["year"], series=series, value=indices["index"], log_sd=log_sd)
    table("mortality.csv", age=range(16), M=stated["M_at_age"])
    return bb.load_stock(shutil.copy(ROOT / "tests" / "validation" / "striped_marlin.toml", "stock.toml"))


def _their_curves():
    """Stock Synthesis writes a dome's sides as ln(2 sd²), and its top as a logit of the way to the largest class."""
    given, found = theirs("parameters.csv").set_index("name")["value"], {}
    for name, value in given[given.index.str.contains("^Size_(?:DblN_peak|inflection)")].items():
        fleet = "F" + name.split("_F")[1][:2]
        block = {"1994": "1994-1996" if fleet == "F01" else "1994-2000", "2001": "2001-2007"}.get(name[-4:])
        curve = {"l50": value, "width": given.get(name.replace("inflection", "95%width"))}
        if "peak" in name:
            top, left, right = (given[name.replace("peak", x)] for x in ("top_logit", "ascend_se", "descend_se"))
            curve = {"peak": value, "sd_left": np.sqrt(np.exp(left) / 2), "sd_right": np.sqrt(np.exp(right) / 2)}
            curve["plateau"] = 5 + (0.99 * 232.5 - value - 5) / (1 + np.exp(-top))
        found[fleet, block] = curve
    return found


def their_selectivity(*fleets):
    """The changes that fix these fleets' curves at Stock Synthesis's estimates; or with none named, every fleet's."""
    curves = {key: curve for key, curve in _their_curves().items() if key[0] in fleets or not fleets}
    changes = {f"fishery.fleets.{fleet}.blocks": {} for fleet, block in curves if block}
    for (fleet, block), curve in curves.items():
        home = f"fishery.fleets.{fleet}." + (f"blocks.{block}" if block else "selectivity")
        changes |= {f"{home}.{key}": value for key, value in curve.items()}
    return changes


def at_their_estimates():
    """Our plan and our model, with Stock Synthesis's selectivity, R0 and recruits, and with q = 1."""
    given = theirs("parameters.csv").set_index("name")["value"]
    changes = their_selectivity() | {
        "recruitment.R0": 1000 * np.exp(given["SR_LN(R0)"]),
        "fishery.initial_F": given.filter(like="InitF").item() / 4,
    }
    plan = planned(marlin().replace(changes))
    values = complete(plan.stock, plan.parameters, {p.name: np.ones((1, *p.shape)) for p in plan.free})
    recruits = 1000 * theirs("results.csv")["recruits_thousands"].to_numpy()
    recruits = np.log(recruits / population_from(plan.stock, values).first_recruits)
    early = theirs("recruit_deviations.csv").set_index("name")["value"].filter(like="InitAge").to_numpy()[::-1]
    values |= {"initial_deviation": np.r_[recruits[0], early, 0][None], "log_relative_recruitment": recruits[None, 1:]}
    return plan, population_from(plan.stock, values)


def SSB_as_they_count_it(model):
    """In tonnes. Spawning is two thirds of the way through the second season. Stock Synthesis 3.30.18 applies two
    thirds of a year's mortality to reach it, where a sixth has passed (nmfs-ost/ss3-source-code, report 619), and takes
    the lengths of the middle of the season."""
    fish, season, middles = model.female, model.history, np.arange(12.5, 235, 5)
    mean = fish.class_length(fish.ages + 0.375)
    below = stats.norm.cdf(np.r_[-np.inf, middles[1:] - 2.5, np.inf], mean[..., None], fish.length_sd(mean)[..., None])
    output = np.diff(below) @ (4.68e-6 * middles**3.16 / (1 + np.exp(-0.204 * (middles - 152.2))))
    N, F = season.N[..., 1, 0, :], season.F_at_age[..., 1, 0, :]
    return (N * np.exp(-(4 * F + fish.M[..., None, :]) * 2 / 3) * output).sum(axis=-1) / 1000
