"""An age-structured model: cohorts followed forward from their recruitment, through each fleet's catch.

`population.py` runs the year of `dynamics/year.py` from the equilibrium of `start.py`. `cohorts.py` answers the data
from any run of such years, past or future.
"""
