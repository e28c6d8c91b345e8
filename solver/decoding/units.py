"""An instance's own units, so that no weight or temperature depends on those of its user."""

import numpy as np

from fabsched.solver.decoding.arrays import Fab, Floats


def typical(values: Floats) -> float:
    """The mean of the values above 0; 1 if there is none."""
    return float(values[values > 0].mean()) if (values > 0).any() else 1.0


def typical_carbon_per_minute(fab: Fab) -> float:
    tools = fab.tools[:-1]
    kw = np.maximum(tools["processing_kw"], tools["idle_kw"])
    return typical(kw * typical(fab.grid["intensity"]) / 60 + tools["lubricant_per_minute"])
