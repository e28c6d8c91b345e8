"""The bundled examples, as ready request bodies."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from fabsched.solver.datasets.furnace_area import furnace_area
from fabsched.solver.datasets.generator import generate
from fabsched.solver.datasets.worked_example import worked_example
from fabsched.solver.model.instance import Json


@dataclass(frozen=True)
class Example:
    name: str
    description: str
    source: str
    seconds: float
    instance: Callable[[], Json]

    def request(self) -> Json:
        """A new body for `POST /v1/jobs`, which the caller may change."""
        return {
            "name": self.name,
            "metadata": {"source": self.source},
            "options": {"time_limit_seconds": self.seconds},
            "instance": self.instance(),
        }


EXAMPLES: dict[str, Example] = {
    example.name: example
    for example in (
        Example(
            name="worked-example",
            description="Four lots in the 11-tool fab of the paper's worked example. Layers and"
            " processing times are drawn by us, so the results differ from the paper's.",
            source="Tools from Table 6 of Dong and Ye (2020). Layers and processing times are"
            " drawn, not the paper's.",
            seconds=1,
            instance=worked_example,
        ),
        Example(
            name="fifty-lots",
            description="50 lots of two or three layers, on 11 tools a station: a generated case"
            " of the paper's largest size.",
            source="Drawn from the ranges in Table 8 of Dong and Ye (2020).",
            seconds=3,
            instance=partial(generate, lots=50, layers=(2, 3), stations=(6, 8), extra_tools=1),
        ),
        Example(
            name="furnace-area",
            description="12 lots in mid-shift at wet benches, furnaces and implanters, with"
            " batches, setups, queue limits and a day's grid curve. It uses every field of the"
            " model. Its figures are invented.",
            source="Invented to look like a diffusion and implant area. No figure is measured.",
            seconds=2,
            instance=furnace_area,
        ),
    )
}
