import subprocess
import sys

import pytest

from tests.packaging.image import Image, copy_source
from tests.packaging.wheels import PACKAGES


@pytest.fixture(scope="session")
def image(tmp_path_factory):
    built = Image(tmp_path_factory.mktemp("image"))
    built.build()
    return built


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    # Built from a copy, where no file of an earlier build can stand in for a missing one.
    source = tmp_path_factory.mktemp("source")
    for name in ("pyproject.toml", "README.md", *PACKAGES):
        copy_source(name, source / name)
    command = [sys.executable, "-m", "build", "--no-isolation"]
    build = subprocess.run(command, cwd=source, capture_output=True, text=True)
    assert build.returncode == 0, build.stdout + build.stderr
    [path] = (source / "dist").glob("*.whl")
    return path
