"""Finding fonts for the characters that the default font lacks.

matplotlib lists the installed fonts once, and keeps that list on disk for good. So the font folders
are searched afresh here, and a font counts as soon as it is installed.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findSystemFonts, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_FOLDERS = (
    *font_manager.X11FontDirectories,
    *font_manager.OSXFontDirectories,
    *font_manager.MSUserFontDirectories,
)


def cover(figure: Figure) -> None:
    """Let each text of a figure fall back on installed fonts that have its characters."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    if not texts:
        return
    default = FT2Font(fontManager.findfont(FontProperties()))
    characters = {character for text in texts for character in text.get_text()} - {"\n"}
    if missing := characters - _among(characters, default):
        families = [*FontProperties().get_family(), *_families_for(missing)]
        for text in texts:
            text.set_fontfamily(families)


def _families_for(missing: set[str]) -> Iterator[str]:
    """Few families: each has the most of what is still missing, and is the plainest that does."""
    fonts = []
    for path in sorted(_installed()):
        # A file may be damaged, or hold only bitmaps.
        with suppress(OSError, RuntimeError):
            font = FT2Font(path)
            if (has := _among(missing, font)) and font.scalable:
                entry = font_manager.ttfFontProperty(font)
                is_regular = entry.style == "normal" and entry.weight in (400, "normal")
                fonts.append((has, (is_regular, "Sans" in entry.name), entry))
    known = {entry.fname for entry in fontManager.ttflist}
    while fonts := [font for font in fonts if font[0] & missing]:
        has, _, entry = max(fonts, key=lambda font: (len(font[0] & missing), font[1]))
        if entry.fname not in known:
            fontManager.addfont(entry.fname)
        missing = missing - has
        yield entry.name


def _installed() -> set[str]:
    """The font files of the system, and those that the user has given to matplotlib."""
    own = Path(matplotlib.get_data_path())
    listed = (entry.fname for entry in fontManager.ttflist)
    given = (path for path in listed if not Path(path).is_relative_to(own))
    folders = [folder for folder in _FOLDERS if os.path.isdir(folder)]
    return {*given, *findSystemFonts(), *findSystemFonts(folders)}


def _among(characters: set[str], font: FT2Font) -> set[str]:
    return {character for character in characters if font.get_char_index(ord(character))}
