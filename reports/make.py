"""Makes the README's figure and the example summary. Run it with `make reports`."""

from pathlib import Path

from matplotlib.figure import Figure

import bayes_billfish as bb

HERE = Path(__file__).parent

fit = bb.assess("swordfish", seed=1)
fit.summary().to_csv(HERE / "swordfish-summary.csv", float_format="%.4g", lineterminator="\n")

figure = Figure(figsize=(12, 3.5), layout="constrained")
left, middle, right = figure.subplots(1, 3)
bb.report.plot_spr(fit, ax=left)
bb.report.plot_posterior(fit, "F_spr", ax=middle, basis="biomass", spr_target=0.3)
bb.report.plot_reproductive_value(fit, ax=right)
figure.savefig(HERE / "swordfish.png", dpi=110, metadata={"Software": None})
