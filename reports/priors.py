"""Makes docs/priors.md and its figure from the library's own files. Run it with `make reports`."""

import runpy
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import bayes_billfish as bb
from bayes_billfish._numbers import with_interval
from bayes_billfish.report.style import BLUE, GREY, INK
from bayes_billfish.results.summary import quantiles
from bayes_billfish.stock.bundled import bundled
from bayes_billfish.stock.data.length_types import LENGTH_NAMES
from bayes_billfish.stock.library.entries import entry

ROOT = Path(__file__).parents[1]
LABELS = {
    "M": "M",
    "age_at_maturity": "Age at maturity",
    "max_age": "Longevity, w",
    "r": "r",
    "protection_age": "Protection age",
    "F01": "F0.1",
    "F_spr": "F30%",
    "FMSY": "FMSY",
}
TABLED = ("r", "protection_age", "F01", "F_spr", "FMSY")
COMMISSIONS = {
    "blue-marlin-atlantic": "FMSY 0.10: catch over biomass, implied by the prior on r (ICCAT 2018)",
    "blue-marlin-pacific": "FMSY 0.26: mean F at ages 1 to 10 (ISC 2013)",
    "striped-marlin-north-pacific": "FMSY 0.63: mean F at ages 3 to 12 (ISC 2023)",
    "striped-marlin-southwest-pacific": "Production r 0.2 to 0.3 (Ducharme-Barth 2025, a draft)",
    "swordfish-indian": "FMSY 0.16: mean F at ages 2 to 8, in one run (IOTC 2022)",
    "swordfish-north-atlantic": "Production r 0.49 (ICCAT 2006)",
    "swordfish-southwest-pacific": "FMSY 0.20: the median of 360 models (SPC 2025)",
    "white-marlin-atlantic": "Production r 0.163, so FMSY about 0.15 as catch over biomass (ICCAT 2019)",
}
PAGE = """# The prior library

`priors = "NAME"` starts a stock from one of these entries, and your own keys override it. `bayes-billfish init DIR
--priors NAME --model MODEL` writes such a stock file, with every value and its source. `bayes-billfish check` shows the
fish that the priors imply. This page is made from the entries' files.

**Read an entry's remark before you rely on it.** Several rest on abstracts, or on values at second hand, and some
values are borrowed from a relative. Each value's source says whether its spread is our assumption, as most are. So is
every entry's selectivity. The correlations of growth come from our fit to SPC's otoliths of Southwest Pacific
swordfish.

![Each entry's median and 90% interval for eight quantities](../reports/priors.png)

## What each entry gives

These are the medians and 90% intervals of females, from the priors alone. Rates are per year, and ages in years.
F30% is by spawning biomass. Au's four entries have no steepness, and so no FMSY.

{results}

The last column is a loose guide. Our F is that on fully selected fish, under a selectivity that we assumed, and each
commission has its own measure of F. **Our r is Au's, from Lotka's equation, and cannot be set against a production
model's r.** The tests hold each sourced stock to its working group's fish: the length at age 1 and at maturity within
10%, the weight at age 1 and the asymptotic weight within 25%, and FMSY within twofold.

## A stock with no studies

The three `generic` entries are made from ten sourced stocks, by `reports/generic_priors.py`.

- Each stock gives one point: the medians of its priors, as logs, but with t0 as it stands and steepness as a logit.
  Lengths from the eye are divided by 0.9.
- An entry is centred on the mean of its group. Its spreads are those with which one more stock of the group is
  predicted. A group has only three or four stocks, so its variance is pooled with that within all groups, which counts
  as three degrees of freedom.
- Correlations come from the differences within all groups, shrunk by a fifth toward 0.
- The age at maturity lies below, and longevity above, the 1% point of longevity.

We left out each stock in turn, and predicted it from the other nine. **{held} of the {values} values lay within
their 90% intervals.** The worst miss, by {worst_sds:.1f} standard deviations, was `{worst_key}` of `{worst_stock}`.
The test flatters them somewhat, for some stocks borrow values from others. The spreads also leave out each stock's own
uncertainty.

## The entries

{descriptions}"""

Intervals = dict[str, np.ndarray]


def intervals_of(name: str) -> Intervals:
    draws = bb.assess({"priors": name}, seed=1).posterior.isel(sex=0, missing_dims="ignore")
    draws = draws.sel(basis="biomass", spr_target=0.3)
    return {key: quantiles(np.ravel(draws[key])) for key in LABELS if key in draws}


def results(found: dict[str, Intervals]) -> str:
    header = ["Entry", *(LABELS[key] for key in TABLED), "Its commission's"]
    lines = [f"| {' | '.join(header)} |", "|---" * len(header) + "|"]
    for name, intervals in found.items():
        cells = [with_interval(*intervals[key]) if key in intervals else "" for key in TABLED]
        lines.append(f"| `{name}` | {' | '.join(cells)} | {COMMISSIONS.get(name, '')} |")
    return "\n".join(lines)


def descriptions() -> str:
    lines = ["| Entry | Stock | Length | Sexes | Remark | Sources |", "|---|---|---|---|---|---|"]
    for name in bundled("priors"):
        settings, about = entry(name)
        length = LENGTH_NAMES.get(settings["growth"].get("length_type"), "Not stated").capitalize()
        cells = [f"{about['species']}, {about['ocean']}", length, str(1 + ("sexes" in settings)), about["remark"]]
        lines.append(f"| `{name}` | {' | '.join(cells)} | {'; '.join(about['sources'])} |")
    return "\n".join(lines) + "\n"


def left_out() -> dict[str, object]:
    """How well the generic entries predict a stock that they were made without."""
    sds = runpy.run_path(str(ROOT / "reports" / "generic_priors.py"))["left_out_in_turn"]().stack().dropna().abs()
    worst_stock, worst_key = sds.idxmax()
    counts = {"held": (sds < 1.645).sum(), "values": sds.size}
    return counts | {"worst_sds": sds.max(), "worst_stock": worst_stock, "worst_key": worst_key}


def draw(found: dict[str, Intervals]) -> None:
    figure, y = Figure(figsize=(12, 8.5), layout="constrained"), np.arange(len(found))
    colours = [GREY if entry(name)[1]["sources"] == ["Au 1998"] else BLUE for name in found]
    for ax, (key, label) in zip(figure.subplots(2, 4, sharey=True).flat, LABELS.items(), strict=True):
        median, lower, upper = np.transpose([each.get(key, np.full(3, np.nan)) for each in found.values()])
        ax.hlines(y, lower, upper, colors=colours, linewidth=2.5)
        ax.plot(median, y, "o", color=INK, markersize=4)
        ax.set(xlabel=label, xlim=(0, None), ylim=(y.size - 0.5, -0.5))
        ax.set_yticks(y, [name + " (Au)" * (colour == GREY) for name, colour in zip(found, colours, strict=True)])
        ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "reports" / "priors.png", dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    found = {name: intervals_of(name) for name in bundled("priors")}
    draw(found)
    page = PAGE.format(results=results(found), descriptions=descriptions(), **left_out())
    (ROOT / "docs" / "priors.md").write_text(page, "utf-8")
