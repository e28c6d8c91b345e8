"""A floor that does as it likes, and an MES that tells a replan about it.

It knows nothing of the replanning code. It keeps only the laws of physics: a tool does one thing
at a time, and a lot is in one place.
"""

import itertools
import random
from dataclasses import dataclass, field


@dataclass
class Run:
    tool: str
    start: float
    end: float
    lot: str | None = None
    step: int | None = None
    route: str | None = None
    wafers: int | None = None
    plan: str | None = None
    tracked: float = 0.0  # how late the MES saw it start
    is_told: bool = False


@dataclass
class FloorLot:
    route: str
    step: int
    wafers: int
    skip: set
    release: float
    is_held: bool = False
    run: Run | None = None


@dataclass
class Floor:
    """An MES that `tells` "all" sends every actual. "positions" has none that ended, and "some"
    loses a few of them.
    """

    draw: random.Random
    instance: dict
    tells: str
    now: float = 0.0
    runs: list = field(default_factory=list)
    told: list = field(default_factory=list)  # the runs whose start and end were reported

    def __post_init__(self):
        self.now = max(0.0, self.instance["now"])
        self.routes = {each["id"]: each["steps"] for each in self.instance["routes"]}
        stations = self.instance["stations"]
        self.tools = {t["id"]: t | {"station": s["id"]} for s in stations for t in s["tools"]}
        self.down = {name for name, tool in self.tools.items() if tool["down"]}
        self.lots, self.names = {}, (f"N{number}" for number in itertools.count())
        for lot in self.instance["lots"]:
            self._enter(lot)

    def _enter(self, lot):
        skip, step = set(lot.get("skip", ())), lot.get("next_step", 0)
        held = lot.get("on_hold", False)
        self.lots[lot["id"]] = FloorLot(
            lot["route"], step, lot["wafers"], skip, lot["release"], held
        )

    def visits(self, lot, first=0):
        steps = self.routes[lot.route]
        return [
            number
            for number, step in enumerate(steps)
            if number >= first
            and number not in lot.skip
            and (step["duration"] or step["per_wafer"])
        ]

    def shift(self, schedule):
        """Run for a while, loosely by the schedule. Returns the body of the next replan."""
        draw, self.events = self.draw, {}
        planned = {(a.lot, a.step): a for a in schedule.activities if a.lot and not a.history}
        until = self.now + draw.choice([draw.uniform(0.5, 6), draw.uniform(5, 45)])
        while self.now < until:
            self._start_work(planned)
            ends = [run.end for run in self.runs if run.end > self.now]
            self.now = min([until, self.now + 4, *ends])
            self._finish_work()
        self.events |= {"at": self.now, "freeze_minutes": draw.choice([0, 0, draw.uniform(0, 30)])}
        self.events |= {"lift_freeze": draw.random() < 0.3}
        self._report_work()
        self._change_tools()
        self._change_lots()
        self._send("positions", *self._positions())
        return self.events

    def _send(self, name, *entries):
        self.events.setdefault(name, []).extend(entries)

    def _is_free(self, tool):
        return tool not in self.down and all(r.end <= self.now for r in self.runs if r.tool == tool)

    def _start_work(self, planned):
        draw, now = self.draw, self.now
        for name, tool in self.tools.items():
            plans = [each["id"] for each in tool["maintenance"] + tool["pm_windows"]]
            if plans and self._is_free(name) and draw.random() < 0.04:
                plan = draw.choice(plans)
                tool["pm_windows"] = [each for each in tool["pm_windows"] if each["id"] != plan]
                self.runs.append(Run(name, now, now + draw.uniform(2, 9), plan=plan))
        waiting = {
            name: ahead[0]
            for name, lot in self.lots.items()
            if not (lot.run or lot.is_held or lot.release > now)
            if (ahead := self.visits(lot, lot.step))
        }
        for name, number in waiting.items():
            step, plan = self.routes[self.lots[name].route][number], planned.get((name, number))
            is_due = plan is not None and plan.start <= now + 3
            if self.lots[name].run or draw.random() > (0.8 if is_due else 0.1):
                continue
            at_station = [
                tool for tool, each in self.tools.items() if each["station"] == step["station"]
            ]
            tool = plan.tool if plan and draw.random() < 0.7 else draw.choice(at_station)
            if not self._is_free(tool):
                continue
            end = now + max(3, step["duration"] + step["per_wafer"] * 20) * draw.uniform(0.8, 1.3)
            for other, its_number in waiting.items():
                lot, its = self.lots[other], self.routes[self.lots[other].route][its_number]
                joins = "batch" in step and "batch" in its and its["station"] == step["station"]
                if other == name or (joins and not lot.run and draw.random() < 0.6):
                    lot.run = Run(tool, now, end, other, its_number, lot.route, lot.wafers)
                    lot.run.tracked = draw.uniform(0, 0.1) * (other != name)
                    self.runs.append(lot.run)

    def _finish_work(self):
        for lot in (lot for lot in self.lots.values() if lot.run and lot.run.end <= self.now):
            if lot.run.route == lot.route:
                lot.step = lot.run.step + 1
            lot.run = None

    def _report_work(self):
        draw = self.draw
        for run in (run for run in self.runs if not run.is_told):
            run.is_told = run.end <= self.now
            entry = {"tool": run.tool, "start": min(run.start + run.tracked, self.now)}
            entry |= {"plan": run.plan} if run.plan else {"lot": run.lot, "step": run.step}
            if run.is_told:
                if self.tells == "all" or (self.tells == "some" and draw.random() < 0.6):
                    self._send("pm_actuals" if run.plan else "actuals", entry | {"end": run.end})
                    self.told.append(run)
            else:
                guess = draw.choice([None, None, self.now + draw.uniform(0.5, 10)])
                self._send("pm_actuals" if run.plan else "actuals", entry | {"end": guess})

    def _change_tools(self):
        draw, now = self.draw, self.now
        for name in draw.sample(sorted(self.tools), draw.choice([0, 0, 1, 1])):
            tool, is_idle = self.tools[name], self._is_free(name)
            plans = [
                each | {"fixed_cost": 99, "age_regression": 0.7} for each in tool["maintenance"]
            ]
            window = {"id": next(self.names), "earliest": now, "latest": now + 40, "duration": 5}
            changes = [{"processing_kw": draw.randint(0, 9), "idle_kw": draw.randint(0, 4)}]
            changes += [{"always_on": draw.random() < 0.5}, {"degradation": 0.05}]
            changes += [{"maintenance": plans[draw.randint(0, 1) :]}, {"pm_windows": [window]}]
            if name in self.down:
                changes, self.down = [{"down": False}], self.down - {name}
            elif is_idle and draw.random() < 0.4:
                self.down.add(name)
                changes = [{"down": True}]
                if draw.random() < 0.5:
                    self._send("downtime", {"tool": name, "start": now, "end": now + 50})
                    continue
            change = draw.choice(changes)
            if not (is_idle or change.keys().isdisjoint(["maintenance", "pm_windows"])):
                continue
            tool |= change
            self._send("update_tools", {"id": name, **change})
        if draw.random() < 0.1:
            station = draw.choice(self.instance["stations"])["id"]
            tool = {"id": next(self.names), "station": station, "idle_kw": 1, "always_on": True}
            self.tools[tool["id"]] = tool | {"maintenance": [], "pm_windows": []}
            self._send("add_tools", tool)

    def _change_lots(self):
        draw = self.draw
        present = [name for name, lot in self.lots.items() if lot.release <= self.now]
        for name in draw.sample(present, min(len(present), draw.choice([0, 1, 2]))):
            lot, count = self.lots[name], len(self.routes[self.lots[name].route])
            kind = draw.choice(
                ["hold", "jump", "jump", "scrap", "split", "wafers", "route", "skip"]
            )
            if kind == "hold":
                lot.is_held = not lot.is_held
                self._send("update_lots", {"id": name, "on_hold": lot.is_held})
            elif kind == "jump" and not lot.run:  # rework, or a few steps are waived
                lot.step = draw.randint(0, count)
            elif kind == "scrap":
                del self.lots[name]
                self._send("remove_lots", name)
            elif (
                kind == "split" and lot.wafers > 1 and not (lot.run and lot.run.route != lot.route)
            ):
                wafers, new_id = draw.randint(1, lot.wafers - 1), next(self.names)
                lot.wafers -= wafers
                self.lots[new_id] = FloorLot(
                    **vars(lot) | {"wafers": wafers, "skip": set(lot.skip)}
                )
                self._send("split_lots", {"lot": name, "new_id": new_id, "wafers": wafers})
            elif kind == "wafers":
                lot.wafers = draw.randint(1, lot.wafers)
                self._send("update_lots", {"id": name, "wafers": lot.wafers})
            elif kind == "route":
                steps = [self._plain_step() for _ in range(draw.randint(1, 3))]
                lot.route, lot.step, lot.skip = next(self.names), 0, set()
                self.routes[lot.route] = steps
                self._send("add_routes", {"id": lot.route, "steps": steps})
                self._send("update_lots", {"id": name, "route": lot.route, "next_step": 0})
            elif kind == "skip" and (ahead := self.visits(lot, (lot.run or lot).step + 1)):
                lot.skip.add(draw.choice(ahead))
                self._send("update_lots", {"id": name, "skip": sorted(lot.skip)})
        if draw.random() < 0.5:
            route = draw.choice(sorted(self.routes))
            lot = {"id": next(self.names), "route": route, "release": self.now, "wafers": 1}
            self._enter(lot)
            self._send("add_lots", lot)

    def _plain_step(self):
        station = self.draw.choice(self.instance["stations"])["id"]
        return {
            "station": station,
            "duration": self.draw.randint(3, 12),
            "per_wafer": 0,
            "delay": 1,
        }

    def _positions(self):
        """Of all that wait. A lot that is through is reported once, and then forgotten."""
        for name, lot in list(self.lots.items()):
            if not lot.run and lot.release <= self.now:
                if not self.visits(lot, lot.step) and not lot.is_held:
                    lot.step = len(self.routes[self.lots.pop(name).route])
                yield {"lot": name, "next_step": lot.step}
