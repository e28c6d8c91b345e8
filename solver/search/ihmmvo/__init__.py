"""The improved hybrid multi-objective multiverse optimiser of Dong and Ye (2020)."""
