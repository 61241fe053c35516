"""The model of lengths.py as a plain PyMC script, with what is fixed worked out beforehand.

Its arguments are the folder of arrays.json, and the draws to keep and to tune with in each chain.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

STEEPNESS, LOG_SD, AGES = 0.75, 0.3, 16


def build(folder: Path) -> pm.Model:
    data = {name: np.array(x) for name, x in json.loads((folder / "arrays.json").read_text()).items()}
    M, key, middle, catches = data["M"], data["key"], data["middle"], data["catches"]
    older = np.kron(np.eye(2), np.eye(AGES, k=-1) + np.diag(np.arange(AGES) == AGES - 1))
    recruit = np.tile(np.arange(AGES) == 0, 2) / 2
    with pm.Model() as model:
        R0, log_q = pm.LogNormal("R0", np.log(2e5), 1), pm.Flat("log_q", initval=-12)
        curve = pm.LogNormal("curve", np.log([135, 36, 108, 22.5, 180, 27]), 0.3)
        theta = pm.LogNormal("theta", 0, 1.813, shape=3)
        log_R = pm.Flat("log_R", initval=np.full(len(catches) - 1, np.log(2e5)), shape=len(catches) - 1)
        longline, harpoon = (pt.sigmoid(np.log(19) * (middle - curve[i]) / curve[i + 1]) for i in (0, 4))
        selected = pt.stack([longline, pt.exp(-0.5 * ((middle - curve[2]) / curve[3]) ** 2), harpoon])
        kills, lands = selected @ key.T, selected * data["tonnes"] @ key.T

        def year(*arguments: pt.TensorVariable) -> list:
            C, R, N, kills, lands = arguments
            mean = N * np.exp(-M / 2)
            for _ in range(4):
                Z = M + (F := pt.minimum(C / (lands @ mean), 4)) @ kills
                mean = N * (1 - pt.exp(-Z)) / Z
            return [pt.specify_shape(older @ (N * pt.exp(-Z)) + R * recruit, 2 * AGES), N, Z, mean, F]

        first, recruits = pt.specify_shape(R0 * data["unfished"], 2 * AGES), pt.concatenate([pt.exp(log_R), [1.0]])
        _, N, Z, mean, F = pytensor.scan(
            year, [pt.as_tensor(catches), recruits], [first, *[None] * 4], [kills, lands], return_updates=False
        )
        spawning = N[1:] @ data["output"] / (R0 * (data["unfished"] @ data["output"]))
        expected = R0 * 4 * STEEPNESS * spawning / (1 - STEEPNESS + (5 * STEEPNESS - 1) * spawning)
        pm.Potential("recruits", pm.logp(pm.Normal.dist(pt.log(expected), LOG_SD), log_R))
        pm.Potential("supplied", -0.5 * (pt.log(F * (mean @ lands.T) / catches) / 0.05) ** 2)
        pm.LogNormal("cpue", log_q + pt.log(N * pt.exp(-Z / 2) @ kills[0]), 0.1, observed=data["cpue"])
        caught = mean @ key * selected[:, None]
        shares = caught / caught.sum(axis=-1, keepdims=True) + 1e-14
        pm.DirichletMultinomial("lengths", 200, 200 * theta[:, None, None] * shares, observed=data["counts"])
    return model


if __name__ == "__main__":
    with build(Path(sys.argv[1])):
        trace = pm.sample(int(sys.argv[2]), tune=int(sys.argv[3]), chains=4, cores=2, random_seed=1, progressbar=False)
    trace.to_netcdf(Path(sys.argv[1]) / "plain.nc", engine="h5netcdf")
