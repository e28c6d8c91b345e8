"""Download the wheels of the dependencies, so that the tests can install them with no network.

    python -m tests.packaging.wheels

`make test-slow` runs this whenever the dependencies have changed.
"""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
WHEELS = ROOT / "build" / "wheels"
PACKAGES = ("migrations", "service", "solver")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def at_its_lowest(text):
    requirement = Requirement(text)
    [lowest] = [each.version for each in requirement.specifier if each.operator == ">="]
    requirement.specifier &= f"=={lowest}"
    return str(requirement)


LIBRARIES = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["study"]]
# Each folder holds one version of each package, so pip has no choice.
REQUIREMENTS = {
    "tested": ["--constraint", ROOT / "constraints.txt", *LIBRARIES],
    "lowest": [at_its_lowest(each) for each in LIBRARIES],
}

if __name__ == "__main__":
    shutil.rmtree(WHEELS, ignore_errors=True)
    for name, requirements in REQUIREMENTS.items():
        command = [sys.executable, "-m", "pip", "wheel", "--quiet", "--wheel-dir", WHEELS / name]
        subprocess.run([*command, *requirements], check=True)
