"""A state-space surplus production model: one biomass, which grows, is caught, and strays from its curve."""
