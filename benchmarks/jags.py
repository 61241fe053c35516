"""The swordfish catch curve in JAGS, with its four chains as separate processes on all the cores."""

import os
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from catches import counts

# The counts are not whole, so the Dirichlet-multinomial enters by the zeros trick.
MODEL = """
model {
  max_age ~ dunif(15, 25)
  M ~ dlnorm(1.46 - 1.01 * log(max_age), pow(0.31, -2))
  F ~ dlnorm(log(0.2), 1)
  a50 ~ dlnorm(log(2.5), pow(0.4, -2))
  width ~ dlnorm(log(2.5), pow(0.4, -2))
  theta ~ dlnorm(0, pow(1.813, -2))
  age_at_maturity ~ dlnorm(log(5), pow(0.09975, -2))
  exponent ~ dnorm(1, pow(0.15, -2))
  multiple ~ dunif(2, 3)
  alive[1] <- 1
  for (a in 1:31) {
    s[a] <- ilogit(log(19) * (a - 1 - a50) / width)
    Z[a] <- M + F * s[a]
    alpha[a] <- theta * 500 * caught[a] / total
    cell[a] <- loggam(y[a] + alpha[a]) - loggam(alpha[a])
  }
  for (a in 1:30) {
    alive[a + 1] <- alive[a] * exp(-Z[a])
    caught[a] <- (alive[a] - alive[a + 1]) * s[a] / Z[a]
  }
  caught[31] <- alive[31] * s[31] / Z[31]
  total <- sum(caught)
  zero ~ dpois(10000 - sum(cell) - loggam(theta * 500) + loggam(500 + theta * 500))
}
"""


def run(folder: Path, iterations: int) -> tuple[float, np.ndarray]:
    """The seconds that the whole of it takes, and F by chain and draw."""
    (folder / "model.bug").write_text(MODEL)
    (folder / "data.R").write_text(f"y <- c({', '.join(map(repr, counts().tolist()))})\nzero <- 0\n")
    for chain in range(4):
        start = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {chain + 1}\nF <- 0.15\nM <- 0.2\n'
        (folder / f"start{chain}.R").write_text(start)
        steps = ["model in model.bug", "data in data.R", "compile", f"parameters in start{chain}.R", "initialize"]
        steps += ["adapt 500", "update 500", "monitor F", f"update {iterations}", f"coda *, stem(out{chain})", "exit"]
        (folder / f"run{chain}.cmd").write_text("\n".join(steps) + "\n")

    def one(chain: int) -> None:
        subprocess.run(["jags", f"run{chain}.cmd"], cwd=folder, check=True, capture_output=True)

    began = time.perf_counter()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(one, range(4)))
    seconds = time.perf_counter() - began
    return seconds, np.array([np.loadtxt(folder / f"out{chain}chain1.txt")[:, 1] for chain in range(4)])
