"""One sex's size, maturity, fecundity, M and selectivity at age, for arrays of draws or for tensors."""
