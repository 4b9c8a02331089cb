import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from lfbm.paths import APP_ROOT

PROJECT = tomllib.loads((APP_ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
DECLARED = {
    each.name: {bound.operator for bound in each.specifier}
    for each in map(Requirement, PROJECT["dependencies"] + EXTRAS["dask"] + EXTRAS["arviz"])
}


def syntax_of_the_product():
    for path in [*(APP_ROOT / "lfbm").rglob("*.py"), *(APP_ROOT / "pages").glob("*.py")]:
        yield from ast.walk(ast.parse(path.read_text("utf-8")))


def test_what_is_declared_is_what_the_product_imports():
    modules = set()
    for node in syntax_of_the_product():
        if isinstance(node, ast.Import):
            modules |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            modules.add(node.module.partition(".")[0])
    owners, outside = packages_distributions(), modules - sys.stdlib_module_names - {"lfbm"}
    assert {canonicalize_name(owners.get(name, [name])[0]) for name in outside} == set(DECLARED)


def test_each_has_a_lowest_version_and_those_whose_internals_we_use_a_highest():
    assert all(">=" in bounds for bounds in DECLARED.values())
    assert "<" in DECLARED["streamlit"] & DECLARED["numba"]


def test_the_file_for_hosts_repeats_no_version():
    lines = (APP_ROOT / "requirements.txt").read_text("utf-8").splitlines()
    assert [line for line in lines if not line.startswith("#")] == ["-e ."]


@pytest.mark.parametrize(("machine", "has_wheels"), [("x86_64", False), ("arm64", True)])
def test_an_intel_mac_gets_a_numba_that_has_wheels(machine, has_wheels):
    mac = {"sys_platform": "darwin", "platform_machine": machine}
    needs = [each for each in map(Requirement, PROJECT["dependencies"]) if each.name == "numba"]
    bounds = [each.specifier for each in needs if not each.marker or each.marker.evaluate(mac)]
    assert all("0.62.1" in bound for bound in bounds)
    assert all("0.63.0" in bound for bound in bounds) == has_wheels


def test_no_module_needs_unix_to_be_imported():
    only_unix = re.compile(r"^(import|from) (resource|fcntl|pwd|grp|termios|pty)\b", re.MULTILINE)
    folders = (APP_ROOT / name for name in ("lfbm", "pages", "benchmarks", "tests"))
    sources = (path for folder in folders for path in folder.rglob("*.py"))
    assert not [path.name for path in sources if only_unix.search(path.read_text("utf-8"))]
