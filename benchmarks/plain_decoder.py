"""The published decoder in plain Python, for the paper's fields: the peer of the compiled one."""

from dataclasses import dataclass, field

from fabsched.solver import Instance

TIE = 1e-9


@dataclass
class _Tool:
    degradation: float
    age_limit: float
    pm_minutes: float
    kept_share: float
    fills_gaps: bool
    age: float = 0.0
    busy: list[tuple[float, float]] = field(default_factory=list)

    def offer(self, ready: float, minutes: float) -> tuple[float, float, bool]:
        """Start, length, and whether a PM comes first."""
        if self.fills_gaps:
            for start, end in self.busy:
                if ready + minutes <= start + TIE:
                    break
                ready = max(ready, end)
            return ready, minutes, False
        if not self.busy:
            return ready, minutes, False
        free = self.busy[-1][1]
        start = max(ready, free)
        length = minutes + self.degradation * (start - free)
        if self.age + length > self.age_limit + TIE:
            return max(ready, free + self.pm_minutes), minutes, True
        return start, length, False


class PlainDecoder:
    def __init__(self, instance: Instance) -> None:
        self._stations = instance.stations
        steps = {route.id: route.steps for route in instance.routes}
        self._steps = [steps[lot.route] for lot in instance.lots]
        self._layers = sorted({step.layer or 0 for each in self._steps for step in each})

    def makespan(self, order: list[int]) -> float:
        tools = {
            station.id: [
                _Tool(
                    tool.degradation, plan.age_limit, plan.duration, 1 - plan.age_regression, False
                )
                if (plan := next(iter(tool.maintenance), None))
                else _Tool(tool.degradation, float("inf"), 0, 1, station.stage != "manufacturing")
                for tool in station.tools
            ]
            for station in self._stations
        }
        ready = [0.0] * len(order)
        for layer in self._layers:
            for lot in order:
                for step in self._steps[lot]:
                    if step.layer == layer and step.duration:
                        ready[lot] = _place(tools[step.station], ready[lot], step.duration)
        return max(ready)


def _place(tools: list[_Tool], ready: float, minutes: float) -> float:
    best, (start, length, has_pm) = tools[0], tools[0].offer(ready, minutes)
    for tool in tools[1:]:
        if (offered := tool.offer(ready, minutes))[0] < start - TIE:
            best, (start, length, has_pm) = tool, offered
    best.age = best.age * (best.kept_share if has_pm else 1) + length
    best.busy.append((start, start + length))
    if best.fills_gaps:
        best.busy.sort()
    return start + length
