"""Users' names as text in a picture: plain, short enough, and in a font that has their letters."""

from __future__ import annotations

import textwrap
import warnings
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.textpath import text_to_path

from itc_plugin.core.errors import ITCWarning

# A placeholder font that "has" every letter, and draws each as a box.
_NO_FONT = "Last Resort"
FONT_POINTS = 10
_POINTS_AN_INCH = 72
# Lines are broken by counting letters, and letters differ in width, so a line aims at this share of its room.
_LINE_FILL = 0.9
# A narrow picture would otherwise break its title within words.
_FEWEST_LETTERS_A_LINE = 12


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # Removed since matplotlib listed it, or made of bitmaps.
        return frozenset()


def _families_with(letter: str) -> list[str] | None:
    """The font family that must be added to the usual ones, if any. None if no installed font has the letter."""
    if letter.isascii() or ord(letter) in _letters(font_manager.findfont(font_manager.FontProperties())):
        return []
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name))
    usable = (font for font in fonts if not font.name.startswith(_NO_FONT))
    return next(([font.name] for font in usable if ord(letter) in _letters(font.fname)), None)


def plain(*texts: str) -> dict[str, Any]:
    """The properties to draw these with. Without them, a name with dollar signs would be typeset as a formula."""
    added = {family for letter in set("".join(texts)) for family in _families_with(letter) or ()}
    return {"parse_math": False, "usetex": False, "family": [*rcParams["font.family"], *sorted(added)]}


def short(name: object, most: int = 32) -> str:
    """A name on one line, with its middle cut if it is long: names often differ at the end."""
    text = " ".join(str(name).split())
    if missing := {letter for letter in set(text) if _families_with(letter) is None}:
        warnings.warn(
            "No font that matplotlib knows has all the letters of the names, so some are drawn as their code points. "
            "Install one that does, such as Noto Sans CJK, and delete the font list in matplotlib.get_cachedir().",
            ITCWarning,
            stacklevel=1,
        )
        text = "".join(f"\\u{ord(letter):04x}" if letter in missing else letter for letter in text)
    kept = most // 3
    return text if len(text) <= most else f"{text[: most - kept - 1]}…{text[-kept:]}"


def text_inches(text: str) -> float:
    """The width of a line at the usual size, in bold."""
    font = font_manager.FontProperties(family=plain(text)["family"], size=FONT_POINTS, weight="bold")
    return float(text_to_path.get_text_width_height_descent(text or " ", font, False)[0] / _POINTS_AN_INCH)


def wrapped(text: str, inches: float) -> str:
    """A title broken into lines that fit that width."""
    lines = []
    for line in text.splitlines():
        letters = int(_LINE_FILL * len(line) * inches / text_inches(line))
        lines.append(textwrap.fill(line, max(_FEWEST_LETTERS_A_LINE, letters)))
    return "\n".join(lines)
