"""The manual as a site: `make docs`. The pages are plain Markdown, so that they read on GitHub too.

What only the site has is added as they are read: the menu, and the docstrings of the public names.
"""

import re
from collections.abc import Iterator
from importlib import import_module
from importlib.metadata import version as version_of
from inspect import isclass, isfunction

from sphinx.application import Sphinx

project, release = "Tarifflab", version_of("tarifflab")
extensions = ["myst_parser", "sphinx.ext.autodoc"]
root_doc = "index"
myst_heading_anchors = 4
smartquotes = False  # it would turn --flags into dashes
default_role = "literal"  # docstrings quote code as Markdown does
highlight_language = "none"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"
html_theme = "furo"
html_title = "Tarifflab"
html_show_search_summary = False  # a page that is opened from a folder cannot fetch others
html_show_copyright = html_show_sphinx = html_copy_source = False


def menu(contents: str) -> Iterator[str]:
    """A part for each section of the contents, with the pages that its table rows begin with."""
    for section in contents.split("\n## ")[1:]:
        pages = re.findall(r"^\| \[.*?\]\((.*?)\.md\)", section, re.MULTILINE)
        caption = section.partition("\n")[0]
        yield "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"])


def docstrings(page: str) -> Iterator[str]:
    """Of the names in the page's first table, with the members in its second."""
    rows = {
        first: re.findall(r"`(\w+)`", rest)
        for first, rest in re.findall(r"^\| `([\w.]+)` \|(.*)", page, re.MULTILINE)
    }
    shown = set[str]()  # some names can be imported from two layers
    for module in filter(lambda first: "." in first, rows):
        yield f"## {module}"
        for name in [each for each in rows[module] if each not in shown]:
            shown.add(name)
            thing = getattr(import_module(module), name)
            if isclass(thing):
                members = ", ".join(rows.get(name, ()))
                options = f"\n   :members: {members}\n   :undoc-members:" * bool(members)
                yield f"```{{eval-rst}}\n.. autoclass:: {module}.{name}{options}\n```"
            elif isfunction(thing):
                yield f"```{{eval-rst}}\n.. autofunction:: {module}.{name}\n```"
            else:
                text = (
                    "Functions by name, to which you can [add your own](/how-to/add-an-agent.md)."
                )
                yield f"```{{py:data}} {name}\n{text}\n```"


def complete(app: Sphinx, name: str, source: list[str]) -> None:
    if more := {root_doc: menu, "reference/api": docstrings}.get(name):
        source[0] = "\n\n".join([source[0], *more(source[0])])


def setup(app: Sphinx) -> None:
    app.connect("source-read", complete)
