"""The objectives, one module each, and the scoring that adds them up.

An objective is a sum of terms: over lots, loads, tools' time on, or queue limits (`definition`).
The full scoring, the dispatcher's choice of tool and annealing's cost of a move all call the same
terms (`scoring`), so none of them can overlook an objective.
"""
