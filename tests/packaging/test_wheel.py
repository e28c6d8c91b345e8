"""The wheel holds the whole product, and names what it needs."""

import ast
import sys
import zipfile
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.packaging.wheels import LIBRARIES, PACKAGES
from tests.support import ROOT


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
    assert packed == sources, "list new kinds of file under [tool.setuptools.package-data]"


def test_every_library_that_is_imported_is_declared():
    declared = {canonicalize_name(Requirement(each).name) for each in LIBRARIES}
    pinned_by_another = {"llvmlite", "pydantic-core"}
    sources = (path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    modules = {
        name.partition(".")[0]
        for source in sources
        for node in ast.walk(ast.parse(source.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in [getattr(node, "module", None) or node.names[0].name]
    }
    providers = packages_distributions()
    libraries = modules - sys.stdlib_module_names - {"fabsched"}

    imported = {canonicalize_name(providers[module][0]) for module in libraries}
    assert imported - declared == pinned_by_another
