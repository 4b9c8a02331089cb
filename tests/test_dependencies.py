import ast
import sys
import tomllib
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from lfbm.paths import APP_ROOT

PROJECT = tomllib.loads((APP_ROOT / "pyproject.toml").read_text("utf-8"))["project"]
DECLARED = {
    each.name: {bound.operator for bound in each.specifier}
    for each in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dask"])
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
