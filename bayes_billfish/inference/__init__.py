"""The joint model, its sampler, the quantities derived from its draws, and the result."""
