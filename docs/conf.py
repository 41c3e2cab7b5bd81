"""Settings of the site that `make docs` builds."""

from importlib.metadata import version as installed_version

from pygments.lexers import TextLexer
from sphinx.highlighting import lexers

project = "contract-games"
author = "the contract-games contributors"
release = installed_version(project)

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]
myst_heading_anchors = 3
lexers["csv"] = TextLexer()
default_role = "py:obj"

autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in words
add_module_names = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
