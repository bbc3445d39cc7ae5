"""How the document looks on a page: its charts as SVG, and the room that its blocks take on paper."""

from reports.drawing import _svg as svg
from reports.drawing._heights import (
    LONG,
    PAGE,
    SHORT,
    Piece,
    flow,
    length,
    masthead,
    note,
    paragraphs,
    pieces,
    section_title,
)

__all__ = [
    "LONG",
    "PAGE",
    "SHORT",
    "Piece",
    "flow",
    "length",
    "masthead",
    "note",
    "paragraphs",
    "pieces",
    "section_title",
    "svg",
]
