"""A saved posterior as a joint prior. It is written into the stock's own keys, so nothing needs that file again."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..._files import as_path
from ...errors import InputError, suggest
from ..keys.parsing import parse_settings
from ..keys.schema import JointPrior
from ..library.entries import in_force
from ..priors.correlations import CORRELATED, split_sex
from ..priors.parameters import variable_of
from .settings import Settings, find, override, without

if TYPE_CHECKING:
    import xarray as xr

_SIGNED = ("t0", "a50", "peak", "intercept", "exponent")  # these get a normal prior, even if every draw is above 0
_STEEPNESS_BOUNDS = {"lower": 0.2, "upper": 1}  # of a Beverton-Holt curve
# The keys that give other keys their meaning, each with its default.
_FORMS = {
    "growth.curve": "von_bertalanffy",
    "growth.length_unit": "cm",
    "growth.length_type": None,
    "fecundity.of": "weight",
    "fecundity.pivot": 1,
    "recruitment.curve": "beverton_holt",
    "fishery.selectivity.shape": "logistic",
}


def _read(path: Path, name: str) -> "tuple[xr.Dataset, Settings, str]":
    """A saved result's posterior, the settings of its stock, and its name."""
    import xarray as xr

    try:
        with xr.open_datatree(path / "posterior.nc" if path.is_dir() else path, engine="h5netcdf") as tree:
            saved = json.loads(tree["stock"].attrs["settings"])
            converged = tree.attrs["converged"]
            posterior = tree["posterior"].to_dataset().load()
            settings = in_force(saved["library"], saved["own"])
            stock_name = tree.attrs["name"]
    except Exception:  # HDF5 and JSON raise many kinds of error
        raise InputError(
            f"joint_prior.result, {name}, is no result that can be read. Give a run's posterior.nc."
        ) from None
    if converged == 0:
        raise InputError(f"{name} did not converge, so it cannot be a prior. Run it again, with more draws.")
    return posterior, settings, stock_name


def _draws_of(key: str, posterior: "xr.Dataset", name: str) -> np.ndarray:
    """The posterior draws of one key, as a flat array."""
    sex, own = split_sex(key)
    array = posterior.get(variable_of(own)) if own.startswith(CORRELATED) else None
    if array is None:
        remedy = suggest(own.rpartition(".")[2], map(str, posterior))
        raise InputError(f"joint_prior.keys has {key}, which {name} did not estimate. {remedy}")
    if "sex" in array.dims and sex in ("female", "male"):
        array = array.sel(sex=sex)
    if "sex" in array.dims and (array == array.isel(sex=0)).all():
        array = array.isel(sex=0)
    if array.ndim > 2 or not np.isfinite(array).all() or np.ptp(array.to_numpy()) == 0:
        raise InputError(
            f"{name} has no one uncertain {key}. Remove the key; or if it goes by sex, write sexes.female.{own}."
        )
    return array.to_numpy().ravel()


def _refuse_other_forms(asked: JointPrior, theirs: Settings, ours: Settings) -> None:
    """Refuse a result whose curves are of another form, or in other units, than this stock's."""
    sections = {split_sex(key)[1].split(".")[0] for key in asked.keys}
    if any("length" in key or "l50" in key for key in asked.keys):
        sections.add("growth")
    for key, usual in _FORMS.items():
        was = find(theirs, key) or usual
        now = find(ours, key) or usual
        if key.split(".")[0] in sections and was and was != now:
            raise InputError(f"{asked.result} has {key} = {json.dumps(was)}, and this stock has not. Give it the same.")


def _prior_like(draws: np.ndarray, key: str, widen: float) -> tuple[Settings, np.ndarray]:
    """A normal or lognormal prior that is `widen` times as wide as the draws; and the draws on its normal scale."""
    if key.endswith(_SIGNED) or draws.min() <= 0:
        sd = widen * float(draws.std(ddof=1))
        return {"dist": "normal", "mean": float(draws.mean()), "sd": sd}, draws
    logs = np.log(draws)
    median = float(np.exp(float(logs.mean())))
    log_sd = widen * float(logs.std(ddof=1))
    return {"dist": "lognormal", "median": median, "log_sd": log_sd}, logs


def with_joint_prior(own: Settings, library: Settings, folder: Path, origin: str) -> Settings:
    """The stock's keys, with `[joint_prior]` replaced by normal or lognormal priors and their correlations."""
    asked = parse_settings({"joint_prior": own.get("joint_prior")}, origin).joint_prior
    if asked is None:
        return own
    posterior, theirs, name = _read(folder / as_path(asked.result), asked.result)
    own = without(own, "joint_prior")
    source = f'The posterior of "{name}", in {asked.result}'
    columns = []
    _refuse_other_forms(asked, theirs, in_force(library, own))
    for key in asked.keys:
        draws = _draws_of(key, posterior, asked.result)
        prior, on_normal_scale = _prior_like(draws, key, asked.widen)
        columns.append(on_normal_scale)
        prior["source"] = source
        if key == "recruitment.steepness" and find(theirs, "recruitment.curve") != "ricker":
            prior |= _STEEPNESS_BOUNDS
        own = override(own, key, prior)
    group = {"keys": asked.keys, "matrix": np.corrcoef(columns).round(6).tolist(), "source": source}
    return override(own, "correlations.joint_prior", group) if len(columns) > 1 else own
