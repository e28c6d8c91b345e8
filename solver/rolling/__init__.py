"""Plans that are one of a series, and aim at the fab's long run.

`planner` writes a dispatch list onto a floor. It forecasts the floor, and then has `ranks`,
`pm_timing`, `limit_holds` and `batch_holds` improve on operation due dates. `plan` makes a result
of that list, with the schedule that it leads to.
"""
