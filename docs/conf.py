"""Sphinx's settings for `make docs`. The source is the repository, so links work in both places."""

import re

import lfbm

project = "lfbm"
release = lfbm.__version__
copyright = "The lfbm authors"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/*", "sample_data/README.md"]
exclude_patterns = [".*", "build"]  # or Sphinx would search the virtual environments
myst_heading_anchors = 3

default_role = "py:obj"
autodoc_member_order = "alphabetical"
autodoc_typehints = "none"  # the docstrings give the types in words
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "lfbm"
html_copy_source = False


def add_contents(app, page, source):
    """Make the site's menu from the table that ends the README: a part, and then its pages."""
    if page != root_doc:
        return
    for part, cells in re.findall(r"^\| ([\w ]+) \|(.*)", source[0].partition("## Docs")[2], re.M):
        if pages := "\n".join(re.findall(r"\]\(([^)#]+)\)", cells)):
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {part}\n{pages}\n```\n"


def add_demo(app, page, source):
    """Link the demo, which `make docs` writes beside the first page, from that page's top."""
    link = '<a href="demo.html"><b>Try the demo</b></a> in your browser. It needs no installation.'
    if page == root_doc:
        source[0] = source[0].replace("\n```", f"\n<p>{link}</p>\n\n```", 1)


def setup(app):
    app.connect("source-read", add_contents)
    app.connect("source-read", add_demo)
