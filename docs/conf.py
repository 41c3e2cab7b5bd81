"""Settings of the site that `make docs` builds."""

import sys
import tomllib
from pathlib import Path

from pygments.lexers import TextLexer
from sphinx.highlighting import lexers

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS / "site"))

project = "contract-games"
author = "the contract-games contributors"
release = tomllib.loads((DOCS.parent / "pyproject.toml").read_text())["project"]["version"]

extensions = [
    *("myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"),
    *("formulas", "references"),  # ours, in site/
]
myst_heading_anchors = 3
lexers["csv"] = TextLexer()
default_role = "py:obj"
smartquotes = False  # it would turn an option's two hyphens into a dash

autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in words
add_module_names = False
# Only in these styles can several names share one explanation.
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_static_path = ["site/layout.css"]
html_css_files = ["layout.css"]
