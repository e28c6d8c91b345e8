"""A fab as it runs: tools take lots one event at a time, under a rule or a dispatch list.

The simulator runs it with breakdowns and rework. A rolling plan runs it without, as a forecast.

- `records`: its tables. `routes` and `opening` fill them from an instance.
- `events`: the loop. `lots`, `tools` and `choosing` say what happens at each event.

Loads are formed and timed by `rules/`, as in every decoder.
"""
