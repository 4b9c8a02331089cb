"""The docstrings' examples and the manual's snippets run, and the manual's links lead somewhere."""

import doctest
import inspect
import re
import shlex
import shutil
from pkgutil import resolve_name
from urllib.parse import urlsplit

import pytest
from click.testing import CliRunner
from markdown_it import MarkdownIt

import lfbm
from lfbm.cli import main
from lfbm.paths import APP_ROOT

PAGES = [
    APP_ROOT / "README.md",
    APP_ROOT / "sample_data" / "README.md",
    *sorted((APP_ROOT / "docs").glob("*.md")),
]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(APP_ROOT)))


def names_in_the_reference():
    text = (APP_ROOT / "docs" / "reference.rst").read_text("utf-8")
    entry = r"auto(?:class|function|exception):: (\S+)(?:\s+:members: ((?:\w+,\s+)*\w+))?"
    for name, members in re.findall(entry, text):
        yield name
        yield from (f"{name}.{member}" for member in re.findall(r"\w+", members))


PUBLIC = {resolve_name(name): name for name in names_in_the_reference()}  # an inherited one once


def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text("utf-8"))


def snippets(page, language):
    return [each.content for each in tokens(page) if each.type == "fence" and each.info == language]


def check_session(text, name, names):
    """Run `>>>` lines, and compare what they print with the text."""
    session = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    failed, attempted = runner.run(session, clear_globs=False)
    assert attempted and not failed
    names.update(session.globs)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """An empty folder to work in, with the files to which the manual refers."""
    shutil.copytree(APP_ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)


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


@each_page
def test_python_snippets_run_and_print_what_the_page_says(page, clone):
    names = {}
    for each in tokens(page):
        if each.type == "fence" and each.info == "python":
            exec(each.content, names)
        elif each.type == "fence" and each.info == "pycon":
            check_session(each.content, page.name, names)


@each_page
def test_commands_run(page, clone):
    for line in "".join(snippets(page, "sh")).splitlines():
        program, *words = shlex.split(line, comments=True) or [""]
        if program != "lfbm":
            continue
        if not words or words[0].startswith("-"):  # it would start the app, so is only parsed
            main.make_context("lfbm", words)
        elif {"--scheduler", "--out"} & set(words):  # likewise: a cluster, or many figures
            main.get_command(None, words[0]).make_context(words[0], words[1:])
        else:
            result = CliRunner().invoke(main, words)
            assert result.exit_code == 0, f"{line}\n{result.output}"


def anchors(page):
    parsed = tokens(page)
    titles = [parsed[i + 1].content for i, each in enumerate(parsed) if each.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def resolves(folder, address):
    path, _, anchor = address.partition("#")
    target = folder / path
    return target.exists() and (not anchor or anchor in anchors(target))


@each_page
def test_links_and_anchors_resolve(page):
    inline = [child for each in tokens(page) for child in each.children or []]
    links = filter(None, (each.attrs.get("href") or each.attrs.get("src") for each in inline))
    local = [page.name * link.startswith("#") + link for link in links if not urlsplit(link).scheme]
    assert [link for link in local if not resolves(page.parent, link)] == []


def test_the_pages_that_the_code_names_exist():
    folders = ["lfbm", "pages", "benchmarks", "tests"]
    code = (path.read_text("utf-8") for name in folders for path in (APP_ROOT / name).rglob("*.py"))
    named = {found for text in code for found in re.findall(r"docs/[\w-]+\.md(?:#[\w-]+)?", text)}
    assert named and [address for address in named if not resolves(APP_ROOT, address)] == []


@pytest.mark.parametrize("name", ["first-look.md", "your-network.md"])
def test_the_app_has_the_controls_that_a_tutorial_names_in_bold(name):
    files = [
        *(APP_ROOT / "lfbm").rglob("*.*"),
        *(APP_ROOT / "pages").iterdir(),
        APP_ROOT / "app.py",
    ]
    app = "".join(f.read_text("utf-8") for f in files if f.suffix in (".py", ".js", ".html"))
    bold = (APP_ROOT / "docs" / name).read_text("utf-8").split("**")[1::2]
    controls = [re.split(r"\d", each)[0] for each in bold]  # the app fills in any number
    assert controls and [control for control in controls if control not in app] == []


def test_the_citation_is_of_this_version():
    assert f"\nversion: {lfbm.__version__}\n" in (APP_ROOT / "CITATION.cff").read_text("utf-8")
