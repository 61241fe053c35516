"""Finding the mode of a PyMC model and sampling it. This layer knows nothing of fish."""
