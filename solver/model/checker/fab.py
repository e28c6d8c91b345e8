"""An instance, indexed by id."""

from datetime import datetime, timedelta, timezone
from itertools import accumulate

from fabsched.solver.model.instance import Instance
from fabsched.solver.model.routes import Step


class Fab:
    def __init__(self, instance: Instance) -> None:
        self.lots = {lot.id: lot for lot in instance.lots}
        self.steps = {route.id: route.steps for route in instance.routes}
        self.station_of = {
            tool.id: station.id for station in instance.stations for tool in station.tools
        }
        self.plans = {(tool.id, plan.id) for tool in instance.tools for plan in tool.maintenance}
        self.setup_minutes = {
            (station.id, change.from_, change.to): change.duration
            for station in instance.stations
            for change in station.setups
        }
        # Entry i is what steps i and later take when nothing waits.
        self.minutes_left = {
            route.id: list(
                accumulate((step.duration + step.delay for step in route.steps[::-1]), initial=0.0)
            )[::-1]
            for route in instance.routes
        }
        self._qualified = {
            id(step): {tool.id: tool.duration or step.duration for tool in step.tools}
            for route in instance.routes
            for step in route.steps
            if step.tools is not None
        }
        start = instance.start
        # A fixed offset makes adding minutes count elapsed time, also across a change of clocks.
        self.start = start and start.replace(tzinfo=timezone(start.utcoffset() or timedelta()))

    def duration_on(self, tool_id: str, step: Step) -> float | None:
        """The minutes that a step takes on a tool, or None if the tool is not qualified."""
        if self.station_of.get(tool_id) != step.station:
            return None
        return step.duration if step.tools is None else self._qualified[id(step)].get(tool_id)

    def change_minutes(self, station_id: str, state: str | None, wanted: str | None) -> float:
        """The length of the setup that takes a tool from `state` to `wanted`."""
        if wanted is None or wanted == state:
            return 0.0
        from_any = self.setup_minutes.get((station_id, None, wanted), 0.0)
        return self.setup_minutes.get((station_id, state, wanted), from_any)

    def timestamp(self, minutes: float) -> datetime | None:
        try:
            return self.start and self.start + timedelta(seconds=minutes * 60)
        except OverflowError:  # outside the years 1 to 9999
            return None
