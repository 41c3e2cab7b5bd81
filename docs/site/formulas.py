"""Set the pages' plain-text formulas, such as 2^(n−1) and α_{k+1}, with raised and lowered text."""

import re

from docutils import nodes
from sphinx.application import Sphinx

#: A subscript without braces is one character, so that a name such as best_first stays as it is.
_SCRIPT = re.compile(
    r"\^\((?P<sup>[^()]+)\)|\^(?P<short_sup>−?[0-9]+|−?[a-zA-Zα-ω]+)"
    r"|(?<=\w)_(?:\{(?P<sub>[^{}]+)\}|(?P<short_sub>[^\W_]|max|min)\b)"
)
_SUM = re.compile(r" ([−+]) ")
_VERBATIM = (nodes.literal, nodes.FixedTextElement)


def typeset(text: str) -> list[nodes.Node]:
    text = _SUM.sub("\N{NO-BREAK SPACE}\\1\N{NO-BREAK SPACE}", text)
    pieces: list[nodes.Node] = []
    done = 0
    for match in _SCRIPT.finditer(text):
        script = nodes.superscript if match[0].startswith("^") else nodes.subscript
        pieces += [nodes.Text(text[done : match.start()]), script(text=match[match.lastindex])]
        done = match.end()
    return [*pieces, nodes.Text(text[done:])]


def typeset_page(app: Sphinx, page: nodes.document, name: str) -> None:
    if name in ("api", "commands"):  # there n^2 is what the user types
        return
    for text in list(page.findall(nodes.Text)):
        if not isinstance(text.parent, _VERBATIM):
            text.parent.replace(text, typeset(text.astext()))


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", typeset_page)
