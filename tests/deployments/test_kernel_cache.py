"""A kernel cache on a file system that cannot be written, as in a hardened container."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from numba.core.caching import UserProvidedCacheLocator

from fabsched.solver.jit.cache import cache_directory
from fabsched.solver.pareto import archive
from fabsched.solver.solving import warm_up
from tests.servers import FABSCHED, environment, program


def test_what_it_holds_is_loaded_and_the_rest_compiled(tmp_path):
    warm_up()
    shutil.copytree(cache_directory(), tmp_path / Path(cache_directory()).name)
    # Other checkouts may share the cache. numba names a kernel's folder for the path of its source.
    folder = UserProvidedCacheLocator.get_suitable_cache_subpath(archive.__file__)
    [missing] = tmp_path.glob(f"*/{folder}/*.champion_of-*.py3{sys.version_info.minor}.nbi")
    missing.unlink()
    subprocess.run(["chmod", "-R", "a-w", tmp_path], check=True)
    # Root writes anywhere, unless it gives up that right.
    bound = [program("setpriv"), "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    env = environment(cache_dir=tmp_path) | {"NUMBA_DEBUG_CACHE": "1"}

    try:
        run = subprocess.run(
            [*bound, *FABSCHED, "compile"], env=env, capture_output=True, text=True
        )
    finally:
        subprocess.run(["chmod", "-R", "u+w", tmp_path], check=True)

    assert run.returncode == 0, run.stderr
    assert "cannot be written" in run.stderr
    assert not missing.exists()
    loaded = [line for line in run.stdout.splitlines() if f"data loaded from '{tmp_path}" in line]
    assert all(any(f".{kernel}-" in line for line in loaded) for kernel in ("anneal", "swim"))
