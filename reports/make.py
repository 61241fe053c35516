"""Makes the README's figure. Run it with `make reports`."""

from pathlib import Path

from matplotlib.figure import Figure

import bayes_billfish as bb

STOCKS = {
    "Swordfish": "swordfish-au",
    "Blue marlin": "blue-marlin",
    "Striped marlin": "striped-marlin",
    "Sailfish": "sailfish",
    "The fish above": "new-species",
}

figure = Figure(figsize=(8, 4), layout="constrained")
fits = {label: bb.assess(name, seed=1) for label, name in STOCKS.items()}
bb.report.plot_reproductive_value(fits, ax=figure.subplots())
figure.savefig(Path(__file__).parent / "species.png", dpi=100, metadata={"Software": None})
