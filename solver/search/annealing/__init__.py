"""Simulated annealing on operations, under every rule of the model."""
