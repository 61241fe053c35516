"""Prior families: their syntax in a stock file, and their densities, quantiles and draws."""
