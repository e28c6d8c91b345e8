"""Fast searches for makespan on a plain view of the fab: durations, delays and qualified tools.

They only propose sequences. The model's full rules then time each proposal, so where PMs, setups
or batches matter these searches gain little, and soon get little effort.
"""
