"""The source papers' numbers, and the computations that must give them back."""

from . import arocha, au, caddy, chiang, conser

PAPERS = {
    "au": ("Au (1998): demography of four billfishes", au.values),
    "chiang": ("Chiang and others (2009): sailfish off Taiwan", chiang.values),
    "arocha": ("Arocha: eggs against biomass", arocha.values),
    "conser": ("Conser and others: cohort analysis of swordfish", conser.values),
    "caddy": ("Caddy (1977): lengths, tags and gears", caddy.values),
}
