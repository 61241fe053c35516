"""Joins a stock file, its biology, a population model and the data in one PyMC model, and runs it."""
