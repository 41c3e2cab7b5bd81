"""Tables and captions for pdfLaTeX. They need no package, and any text stays text."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import zip_longest

_GREEK = """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho
    varsigma sigma tau upsilon varphi chi psi omega phi epsilon Gamma Delta Theta Lambda Xi Pi Sigma
    Upsilon Phi Psi Omega"""
_SIGNS = "le ge ne approx times cdot pm infty to in ell surd ldots"
_SYMBOLS = {
    **{
        character: rf"$\{name}$"
        for characters, names in (
            ("αβγδεζηθικλμνξπρςστυφχψωϕϵΓΔΘΛΞΠΣΥΦΨΩ", _GREEK),
            ("≤≥≠≈×·±∞→∈ℓ√…", _SIGNS),
        )
        for character, name in zip(characters, names.split(), strict=True)
    },
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{raised: f"$^{digit}$" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{lowered: f"$_{digit}$" for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{
        letter: rf"{{\{name}}}"
        for letter, name in zip("ßæÆœŒøØłŁı", "ss ae AE oe OE o O l L i".split(), strict=True)  # noqa: SIM905
    },
    **{character: f"\\{character}" for character in "#%&_"},
    **{character: f"${character}$" for character in "<>|"},
    # The typewriter font has these in every encoding.
    **{character: rf"\texttt{{\char{ord(character)}}}" for character in '\\~^"${}'},
    # These could join a neighbour, or the end of the row before.
    **{character: f"{{{character}}}" for character in "[]*`'"},
    "−": "$-$",
    "–": "{--}",
    "—": "{---}",
    "’": "{'}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
#: In characters: what fits between the margins of an article, and the least that a name gets.
_NOTE_WIDTH, _TABLE_WIDTH, _NARROWEST = 76, 76, 11
#: A tabular cannot break across pages.
_LINES_A_PAGE = 48


def escape(text: str) -> str:
    r"""Return LaTeX for the text. A character that its basic fonts lack appears as its code point.

    >>> print(escape("ε-greedy_2 é 中"))
    $\varepsilon$-greedy\_2 \'{e} {[}U+4E2D{]}
    """
    apart = re.sub("-(?=-)", "-\0", unicodedata.normalize("NFC", text))
    return "".join("{}" if character == "\0" else _character(character) for character in apart)


def caption(text: str) -> str:
    return f"\\caption{{{escape(text)}}}\n"


def tabular(
    alignment: str, headings: Sequence[str], rows: Sequence[Sequence[str]], notes: Sequence[str]
) -> str:
    """Return a tabular with notes at its foot, or several if the rows would overflow a page.

    `alignment` has l or r for each column, or p for names, which take more lines if they must.
    """

    def lines(cells: Iterable[Sequence[str]]) -> list[str]:
        stacked = zip_longest(*cells, fillvalue="")
        return [" & ".join(map(escape, line)) + r" \\" for line in stacked]

    heads = lines(heading.split("\n")[::-1] for heading in headings)[::-1]
    columns = alignment.replace("p", "l")
    top = [rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}", r"\hline", *heads, r"\hline"]
    span = rf"\multicolumn{{{len(headings)}}}{{@{{}}l@{{}}}}"
    wrapped = (text for note in notes for text in textwrap.wrap(note, _NOTE_WIDTH))
    foot = [r"\hline", *(rf"{span}{{\footnotesize {escape(text)}}} \\" for text in wrapped)]
    rows = [list(map(_spelled, row)) for row in rows]
    widths = _widths(alignment, headings, rows)
    parts: list[list[str]] = [[]]
    for row in rows:
        own = lines(map(_wrapped, row, widths))
        if parts[-1] and sum(map(len, (heads, parts[-1], own, foot))) > _LINES_A_PAGE:
            parts.append([])
        parts[-1] += own
    return "\n".join(
        "\n".join([r"{\small\tabcolsep=4pt", *top, *part, *foot, r"\end{tabular}}", ""])
        for part in parts
    )


def _wrapped(text: str, width: int) -> list[str]:
    """Break at a space or after punctuation, and inside a word only if it is wider than a line.

    >>> _wrapped("mine.py:broken, a walk", 11)
    ['mine.py:', 'broken, a', 'walk']
    """
    lines = [""]
    for piece in re.findall(rf".{{0,{width - 1}}}?(?:[-:/_(=\]] *| +|$)|.{{{width}}}", text):
        if len((lines[-1] + piece).rstrip()) > width:
            lines.append("")
        lines[-1] += piece
    return [line.strip() for line in lines if line.strip()]


def _spelled(text: str) -> str:
    """Write out the code points that `escape` would, as they count toward a column's width."""
    characters = unicodedata.normalize("NFC", text)
    return "".join(f"[U+{ord(c):04X}]" if "U+" in _character(c) else c for c in characters)


def _widths(alignment: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[int]:
    """Return each column's width in characters. The widest names give way first."""
    widths = [
        max(1, *map(len, [*heading.split("\n"), *texts]))
        for heading, *texts in zip(headings, *rows, strict=True)
    ]
    names = [at for at, kind in enumerate(alignment) if kind == "p"]
    while names and sum(widths) + 2 * (len(widths) - 1) > _TABLE_WIDTH:
        widest = max(names, key=widths.__getitem__)
        if widths[widest] <= _NARROWEST:
            break
        widths[widest] -= 1
    return widths


def _character(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if character.isascii():
        return character if character.isprintable() else " "
    parts = unicodedata.normalize("NFD", character)
    letter, marks = parts[0], parts[1:]
    if letter.isascii() and letter.isalpha() and marks in _ACCENTS:
        return f"\\{_ACCENTS[marks]}{{{letter}}}"
    if (plain := unicodedata.normalize("NFKC", character)) != character:
        return "".join(map(_character, plain))
    return f"{{[}}U+{ord(character):04X}{{]}}"
