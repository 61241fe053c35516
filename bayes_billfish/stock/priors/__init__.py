"""From the keys of a stock file to the list of its parameters, each with its prior."""
