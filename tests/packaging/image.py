"""The Dockerfile's image without a container engine: its commands, run under a scratch folder."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from tests.packaging.kernels import lend_kernels
from tests.servers import environment
from tests.support import ROOT

# The dependencies come from the environment of the tests, so pip needs no network.
_LIBRARIES = sorted({sysconfig.get_path("purelib"), sysconfig.get_path("platlib")})
OFFLINE_PIP = {
    "PYTHONPATH": os.pathsep.join(_LIBRARIES),
    "PIP_NO_INDEX": "1",
    "PIP_NO_DEPS": "1",
    "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this one inverted
    "PIP_IGNORE_INSTALLED": "1",
    "PIP_DISABLE_PIP_VERSION_CHECK": "1",
}


def instructions(*keywords):
    """The Dockerfile's instructions of these kinds, in order, as (keyword, arguments)."""
    lines = (ROOT / "Dockerfile").read_text().replace("\\\n", " ").splitlines()
    return [tuple(line.split(maxsplit=1)) for line in lines if line.partition(" ")[0] in keywords]


def command_of(keyword):
    [(_, arguments)] = instructions(keyword)
    return json.loads(arguments[arguments.index("[") :])


class Image:
    def __init__(self, root):
        self.root = root
        self.workdir = root
        self.kernel_left_to_compile = None
        self.env = environment()
        self.env.pop("PYTHONPATH", None)
        self.env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def build(self):
        for keyword, arguments in instructions("WORKDIR", "COPY", "ENV", "RUN"):
            getattr(self, f"_{keyword.lower()}")(self.moved(arguments))

    def package(self):
        [installed] = self.root.glob("opt/fabsched/lib/python*/site-packages/fabsched")
        return installed

    def moved(self, text):
        """Text in which each of the image's own paths lies under the scratch folder."""
        return re.sub(r"/(opt|usr/src|var/lib|var/cache)/fabsched", rf"{self.root}\g<0>", text)

    def run(self, command, **env):
        """Run a command to its end, as in a container of this image."""
        return subprocess.run(
            command, cwd=self.workdir, env=self.env | env, capture_output=True, text=True
        )

    def output_of(self, command, **env):
        done = self.run(command, **env)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def _workdir(self, path):
        self.workdir = Path(path)
        self.workdir.mkdir(parents=True, exist_ok=True)

    def _copy(self, arguments):
        *sources, target = arguments.split()
        if sources[0].startswith("--from="):  # both stages share the scratch folder
            [packages] = Path(sources[1]).glob("lib/python*/site-packages")
            (packages / "dependencies.pth").write_text("\n".join(_LIBRARIES))
            shutil.rmtree(self.workdir)
            return
        for source in sources:
            copy_source(source, self.workdir / target)

    def _env(self, arguments):
        for assignment in shlex.split(arguments):
            name, _, value = assignment.partition("=")
            self.env[name] = value.replace("$PATH", self.env["PATH"])

    def _run(self, arguments):
        if arguments.startswith("["):
            if json.loads(arguments) == ["fabsched", "compile"]:
                cache = Path(self.env["FABSCHED_CACHE_DIR"])
                self.kernel_left_to_compile = lend_kernels(self.package(), cache)
            self.output_of(json.loads(arguments))
        elif not arguments.startswith("useradd"):  # that one would change this machine
            self.output_of(["sh", "-c", arguments], **OFFLINE_PIP)


def copy_source(name, target):
    """Copy a file of the checkout into a folder, or a folder's contents."""
    if (ROOT / name).is_dir():
        shutil.copytree(ROOT / name, target, ignore=shutil.ignore_patterns("__pycache__"))
    else:
        shutil.copy(ROOT / name, target)
