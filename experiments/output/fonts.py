"""Finding installed fonts for the scripts that matplotlib's own font lacks."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def add_fallback_fonts(figure: Figure) -> None:
    """Give each text the further fonts that it needs, and warn of characters that none has."""
    missing: set[str] = set()
    for text in figure.findobj(Text):
        if (content := text.get_text()).isascii():
            continue
        own = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
        lacking = {c for c in content if not c.isspace() and not own.get_char_index(ord(c))}
        found = {character: _family_with(character) for character in sorted(lacking)}
        missing |= {character for character in found if not found[character]}
        text.set_fontfamily(
            [*dict.fromkeys([*text.get_fontfamily(), *filter(None, found.values())])]
        )
    if missing:
        listed = ", ".join(f"{c} (U+{ord(c):04X})" for c in sorted(missing)[:8])
        warnings.warn(
            f"no installed font has a glyph for {listed}, so a figure shows a box there; "
            "install a font for that script, or use another name or label",
            stacklevel=2,
        )


def has_fallback_fonts(figure: Figure) -> bool:
    return len({tuple(text.get_fontfamily()) for text in figure.findobj(Text)}) > 1


@cache
def _family_with(character: str) -> str | None:
    return next((name for name, path in _fonts() if ord(character) in _characters(path)), None)


def _fonts() -> Iterator[tuple[str, str]]:
    """Yield the upright families, sans-serif ones first."""
    _register_new_fonts()
    fonts = [f for f in font_manager.fontManager.ttflist if (f.style, f.weight) == ("normal", 400)]
    for font in sorted(fonts, key=lambda font: ("Sans" not in font.name, font.name)):
        if not font.name.startswith("Last Resort"):  # it has a box for everything
            yield font.name, font.fname


@cache
def _register_new_fonts() -> None:
    """matplotlib lists the fonts once, and would never see one that was installed later."""
    known = {font.fname for font in font_manager.fontManager.ttflist}
    for path in set(font_manager.findSystemFonts()) - known:
        with suppress(OSError, RuntimeError):  # such as a font of bitmaps
            font_manager.fontManager.addfont(path)


@cache
def _characters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):
        return frozenset(FT2Font(path).get_charmap())
    return frozenset()
