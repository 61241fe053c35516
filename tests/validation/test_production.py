"""The production model's long studies. They print the tables of docs/validation.md and docs/calibration.md."""

import numpy as np
import pytest

import bayes_billfish as bb
from bayes_billfish.studies.calibration import coverage_rows, verdict
from tests import production_peers as peers
from tests.production_stocks import YEARS, history, tables
from tests.support import SEED, lognormal, quiet, stock

CASES = {
    "south_atlantic_swordfish": "jabba",
    "white_marlin": "jabba",
    "albacore": "jags",
}


@pytest.mark.parametrize(("name", "reference"), CASES.items())
def test_it_converges_at_the_first_try_and_matches_the_peer(name, reference):
    source = peers.as_the_peer_has_it(name)
    first_tries, widest = 0, 0.0
    for seed in range(SEED, SEED + 10):
        fit = quiet(source, seed=seed)
        first_tries += fit.converged and not fit.tree.attrs["retried"]
        gaps = peers.gaps(fit, peers.expected(name)[reference])
        widest = max(widest, *(abs(errors) for *_, errors in gaps.values()))
    print(f"\n{name}: {first_tries} of 10 seeds converge at the first try; the widest gap is {widest:.1f} errors")
    for quantity, (ours, theirs, errors) in gaps.items():
        print(f"| {quantity} | {ours:.4g} | {theirs:.4g} | {errors:+.1f} |")
    assert first_tries >= 9 and widest < 4


@pytest.mark.parametrize("q", ["log_uniform", "uniform"])
def test_white_marlin_converges_from_the_librarys_life_history(q):
    from_the_library = {
        "priors": "white-marlin-atlantic",
        "production": {"r": "life_history", "BMSY_K": "life_history"},
    }
    fit = quiet(stock(peers.on_our_defaults("white_marlin").to_dict(), from_the_library, data__indices__cpue__q=q))
    B_BMSY = fit.posterior["B_BMSY"].isel(year=-1).to_numpy()
    print(f"\n{q}: B/BMSY {np.quantile(B_BMSY, [0.5, 0.05, 0.95]).round(2)}, overfished {np.mean(B_BMSY < 1):.0%}")
    assert fit.converged


def test_its_intervals_hold_the_truth():
    biomass, catch = history()
    early, late = (np.where(years, biomass[:-1], np.nan) for years in (abs(YEARS - 1996) < 12, YEARS > 2000))
    priors = {"K": lognormal(110_000, 0.4), "r": lognormal(0.35, 0.4), "process_sd": lognormal(0.06, 0.4)}
    source = stock(
        {"model": "production", "biomass_unit": "t", "production": priors}, tables(catch, 0.5, a=early, b=late)
    )
    found = bb.calibrate(source, replicates=300, draws=1000, chains=2)
    header, rows = coverage_rows(found)
    print("", *(" | ".join(row) for row in (header, *rows)), verdict(found), sep="\n")
    assert list(found.coverage.index) == ["MSY", "B_BMSY", "F_FMSY"] and found.passed
