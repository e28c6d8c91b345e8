"""A kernel cache on a file system that cannot be written, as in a hardened container."""

import os
import shutil
import subprocess
from pathlib import Path

from fabsched.solver.compiling.cache import cache_directory, peers_cache_directory
from fabsched.solver.solving import warm_up
from tests.servers import FABSCHED, environment, program


def test_what_it_holds_is_loaded_and_the_rest_compiled(tmp_path):
    warm_up()
    for folder in map(Path, (cache_directory(), peers_cache_directory())):
        shutil.copytree(folder, tmp_path / folder.name)
    [missing] = tmp_path.rglob("*.champion_of-*.nbi")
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
    for index in tmp_path.rglob("*.choose_tools-*.nbi"), tmp_path.glob("*-peers-*/*/*.nbi"):
        assert f"data loaded from '{next(index).parent}" in run.stdout
