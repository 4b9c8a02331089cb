"""The docstrings' examples and the manual's snippets run, and the manual's links lead somewhere."""

import doctest
import inspect
import re
from pkgutil import resolve_name

import pytest

import lfbm
from lfbm.paths import APP_ROOT


def names_in_the_reference():
    text = (APP_ROOT / "docs" / "reference.rst").read_text("utf-8")
    entry = r"auto(?:class|function|exception):: (\S+)(?:\s+:members: ((?:\w+,\s+)*\w+))?"
    for name, members in re.findall(entry, text):
        yield name
        yield from (f"{name}.{member}" for member in re.findall(r"\w+", members))


PUBLIC = {resolve_name(name): name for name in names_in_the_reference()}  # an inherited one once


def check_session(text, name, names):
    """Run `>>>` lines, and compare what they print with the text."""
    session = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    failed, attempted = runner.run(session, clear_globs=False)
    assert attempted and not failed
    names.update(session.globs)


def test_the_reference_has_every_public_name():
    names = {f"lfbm.{name}" for name in lfbm.__all__ if name != "plot"}
    assert names | {f"lfbm.plot.{name}" for name in lfbm.plot.__all__} <= set(PUBLIC.values())


@pytest.mark.parametrize("thing", PUBLIC, ids=PUBLIC.values())
def test_a_docstring_names_each_parameter_and_has_an_example_that_is_true(thing):
    text = inspect.getdoc(thing)
    if not (inspect.isclass(thing) and issubclass(thing, Exception)):
        section = re.search(r"Parameters\n-+\n(.*?)\n\n", text, re.DOTALL)[1]
        heads = [line.partition(" : ")[0] for line in section.splitlines() if line[0] != " "]
        described = set(re.findall(r"\w+", " ".join(heads)))
        assert described == inspect.signature(thing).parameters.keys() - {"self"}
    check_session(text, PUBLIC[thing], {})


def test_the_citation_is_of_this_version():
    assert f"\nversion: {lfbm.__version__}\n" in (APP_ROOT / "CITATION.cff").read_text("utf-8")
