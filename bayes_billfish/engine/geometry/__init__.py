"""Coordinates in which a posterior is nearly round, and so is quick to sample.

The mode, the whitening and the funnel need only a `Density`: a function that gives a value and its gradient.
`coordinates.py` puts them together, and in front of a tape.
"""
