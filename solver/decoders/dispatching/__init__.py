"""A decoder that simulates the floor, and dispatches by a rule whose weights are searched."""
