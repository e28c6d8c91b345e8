"""The wheel holds the whole product, and runs away from the checkout."""

import json
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.packaging.image import OFFLINE_PIP, copy_source
from tests.support import ROOT, assert_valid

PACKAGES = ("migrations", "service", "solver")


@pytest.fixture(scope="module")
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


def test_it_holds_every_source_file_and_nothing_else(wheel):
    sources = {
        f"fabsched/{path.relative_to(ROOT)}"
        for package in PACKAGES
        for path in (ROOT / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}

    assert "fabsched/migrations/env.py" in packed
    assert packed == sources, "list new packages and kinds of file under [tool.setuptools]"


def test_it_migrates_generates_and_solves_outside_the_checkout(wheel, image, tmp_path):
    # At the image's paths, the wheel's files find their kernels compiled.
    shutil.rmtree(image.package())
    image.output_of(["pip", "install", wheel], **OFFLINE_PIP)
    where = image.output_of(["python", "-c", "import fabsched.solver as s; print(s.__file__)"])
    assert where.startswith(str(image.root))

    image.output_of(["fabsched", "migrate"], FABSCHED_DATA_DIR=str(tmp_path))
    assert (tmp_path / "jobs.sqlite").exists()

    request = tmp_path / "request.json"
    request.write_text(image.output_of(["fabsched", "generate"]))
    solve = ["fabsched", "solve", request, "--max-evaluations", "300", "--output", "-"]
    result = json.loads(image.output_of(solve))
    schedule = result["schedules"][result["front"]["recommended"]]
    assert_valid(json.loads(request.read_text())["instance"], schedule)
