"""Instances to try the solver on: generated test cases and bundled examples."""
