"""A decoder that moves through time, and dispatches by a rule whose weights are searched."""
