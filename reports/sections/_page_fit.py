"""Keeps a section to its printed page, by estimating the height of its blocks.

Heights are in pixels, of which an inch has 96, and follow the style sheet's rules for print.
"""

import math
from collections.abc import Callable, Sequence
from enum import Flag, auto

from reports._results import Results
from reports.document import Block, Chart, Findings, Heading, KeyFigures, Paragraph, Strips, Table

_PAGE = 995  # of the 1,005 within the margins of A4; the estimates also run a little high
_LONG_COMMENTARY = 600  # characters, beyond which the study's own words may run over
# For each tone: the characters in a line, the height of a line, and the space around them.
_PARAGRAPHS = {
    "lead": (108, 17.5, 8),
    "note": (150, 12.5, 5),
    "notice": (150, 12.5, 5),
    "warning": (135, 13.5, 14),
}


class Cut(Flag):
    """What the first page gives up for room, in this order. It stays in the section's detail."""

    FIGURES = auto()
    WARNINGS = auto()
    MODELS = auto()
    SMALL_EFFECTS = auto()
    SUBJECTS = auto()
    SECOND_OPTION = auto()
    ASIDES = auto()
    ROWS = auto()
    LIKENESS = auto()
    LIMITS = auto()
    RANKING = auto()
    DESCRIPTION = auto()
    DEFINITIONS = auto()


def _lines(text: str, width: float) -> int:
    return math.ceil(len(text) / width)


def height(block: Block) -> float:
    match block:
        case Heading():
            return 14 + 21 * _lines(block.text, 80)
        case Paragraph():
            width, line, space = _PARAGRAPHS.get(block.tone, (118, 19, 9))
            return space + line * _lines(block.text, width)
        case KeyFigures():
            return 52
        case Findings():
            return sum(7 + 14.5 * _lines(f"{f.verdict} {f.text}", 108) for f in block.findings)
        case Chart(plot=Strips() as plot):
            titles = max(_lines(strip.title, 28) for strip in plot.strips)
            rows = sum(max(19, 3 + 11.5 * _lines(name, 42)) for name in plot.names)
            return 50 + 13 * _lines(block.subtitle, 150) + 12.5 * titles + rows
        case Table():
            name = max(22, 100 - 17 * (len(block.columns) - 1))
            rows = sum(
                8 + 14.5 * max(_lines(str(row[0]), name), 1 + bool(block.accents)) for row in block.rows
            )
            return 100 + rows + 15 * _lines(block.note, 145)
    raise TypeError(f"The height of a {type(block).__name__} is not known.")


def fits_a_later_page(blocks: Sequence[Block]) -> bool:
    """Under a section's title. Findings are set more loosely there than on the first page."""
    return 80 + sum(height(b) * (1.6 if isinstance(b, Findings) else 1.0) for b in blocks) <= _PAGE


def first_that_fits(results: Results, page: Callable[[Cut], list[Block]]) -> tuple[Cut, list[Block]]:
    """The first page with the fewest cuts that leaves room for the title and the study's commentary."""
    commentary = (results.study.get("commentary") or {}).get("summary", "").strip()
    room = _PAGE - 62 - 28 * _lines(results.study["name"], 36 if results.study.get("logo") else 52)
    if 0 < len(commentary) <= _LONG_COMMENTARY:
        room -= 28 + sum(4 + 17 * _lines(text, 115) for text in commentary.split("\n\n"))

    def fits(cuts: Cut) -> bool:
        return sum(map(height, page(cuts))) <= room

    cuts, made = Cut(0), []
    for cut in Cut:
        if fits(cuts):
            break
        cuts |= cut
        made.append(cut)
    for cut in reversed(made[:-1]):  # a later, larger cut may have made room for an earlier one
        if fits(cuts & ~cut):
            cuts &= ~cut
    return cuts, page(cuts)
