"""Simulated annealing under every rule, toward one weighted sum.

A schedule is a chain of operations on each tool (`chains`). One of the `selectors` picks an
operation, and a move (`moves`, `run_moves`, `lot_moves`) changes the chains around it (`places`,
`edits`). `ties` brings dedications and resources into line with that. Only what the move disturbs
is timed and priced again (`costs`, `minimums`), and `pressure` tells early when it is hopeless.
`annealer` accepts or undoes it, `strategy` sets the weights, `cooling` the temperature, and
`self_check` holds each cost against a full scoring.
"""
