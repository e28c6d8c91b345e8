"""Simulated annealing on single operations, under every rule, toward one weighted sum.

A schedule is a chain of operations on each tool (`chains`). A move edits the chains (`moves`,
`edits`), `ties` brings dedications and resources into line with it, and only what
 it disturbs is timed and priced again (`costs`). `annealer` accepts or
undoes it, `strategy` sets the weights and the temperature, and `self_check` holds each cost against
a full scoring.
"""
