"""Keeps a section to its printed page."""

from collections.abc import Callable, Sequence
from enum import Flag, auto

from reports._results import Results
from reports.document import Block, Paragraph
from reports.drawing import PAGE, length, masthead, pieces, section_title

_LONG_COMMENTARY = 600  # characters, beyond which the study's own words may run over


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


def fits_a_later_page(blocks: Sequence[Block]) -> bool:
    """Under a section's title of one line."""
    return length([section_title("Title"), *pieces(blocks)]) <= PAGE


def first_that_fits(results: Results, page: Callable[[Cut], list[Block]]) -> tuple[Cut, list[Block]]:
    """The first page with the fewest cuts that leaves room for the title and the study's commentary."""
    commentary = (results.study.get("commentary") or {}).get("summary", "").strip()
    own = [Paragraph(commentary, "commentary")] if 0 < len(commentary) <= _LONG_COMMENTARY else []
    top = masthead(results.study["name"], "One line", logo=bool(results.study.get("logo")))

    def fits(cuts: Cut) -> bool:
        return length([top, *pieces([*page(cuts), *own], cover=True)]) <= PAGE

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
