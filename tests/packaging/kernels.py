"""Lends the checkout's compiled kernels to an installed copy, so that a run compiles them once."""

import re
import shutil
import subprocess
from pathlib import Path

from numba.core.caching import UserProvidedCacheLocator

from tests.servers import FABSCHED, environment
from tests.support import ROOT


def lend_kernels(package, cache):
    """Copy in what `fabsched compile` makes, less the smallest kernel, whose index is returned."""
    log = subprocess.check_output(
        [*FABSCHED, "compile"], env=environment() | {"NUMBA_DEBUG_CACHE": "1"}, text=True
    )
    made = {Path(path) for path in re.findall(r"data (?:loaded from|saved to) '(.+)'", log)}
    # numba names a kernel's folder for the path of its source.
    folder_of = UserProvidedCacheLocator.get_suitable_cache_subpath
    folders = {
        folder_of(source): folder_of(package / source.relative_to(ROOT))
        for source in (ROOT / "solver").rglob("*.py")
    }

    def copy_of(file):
        return cache / file.parent.parent.name / folders[file.parent.name] / file.name

    smallest, *others = sorted(made, key=lambda file: file.stat().st_size)
    for kernel in others:
        copy_of(kernel).parent.mkdir(parents=True, exist_ok=True)
        for file in (kernel, kernel.with_suffix("").with_suffix(".nbi")):
            shutil.copy(file, copy_of(file))
    return copy_of(smallest.with_suffix("").with_suffix(".nbi"))
