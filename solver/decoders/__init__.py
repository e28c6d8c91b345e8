"""Decoders make a whole schedule. Each chooses orders, tools and batches; `rules/` times them.

- `published`: the paper's, from an order of the lots.
- `fifo`: the baseline, first come, first served.
- `dispatching`: a simulation of the floor, under a rule whose weights are searched.
- `sequence`: from every decision that a local search has made.
- `repair`: from the schedule that a replan continues.
"""
