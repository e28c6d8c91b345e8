"""The rule of tests/conftest.py, tried on a small suite of its own."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

SKIPS = {
    "test": "def test_it():\n    pytest.skip('no chromium')",
    "module": "pytest.skip('no chromium', allow_module_level=True)",
}


@pytest.mark.parametrize("scope", SKIPS)
@pytest.mark.parametrize("ci", ["", "true"])
@pytest.mark.parametrize("flags", ["", "-p xdist.plugin -n 1"], ids=["alone", "workers"])
def test_a_skip_says_why_and_fails_only_in_ci(tmp_path, scope, ci, flags):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    (tmp_path / "test_skipping.py").write_text(f"import pytest\n{SKIPS[scope]}\n")
    (tmp_path / "test_passing.py").write_text("def test_it():\n    pass\n")

    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-ra", *flags.split()],
        cwd=tmp_path,
        env=os.environ | {"CI": ci, "PYTEST_ADDOPTS": "", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )

    assert "no chromium" in run.stdout
    assert (run.returncode != 0) == (ci == "true")
