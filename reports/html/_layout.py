"""Parts the document into the board's pages and the appendix."""

from collections.abc import Sequence
from dataclasses import dataclass

from reports.document import Block, Detail, Document, PerModel


@dataclass(frozen=True)
class Part:
    """A section on the page: the blocks that the board gets, and those in the appendix."""

    name: str
    title: str
    board: Sequence[Block]
    detail: Sequence[Block]


def _parted(blocks: Sequence[Block]) -> tuple[list[Block], list[Block]]:
    """The blocks outside any Detail, and those inside one."""
    board: list[Block] = []
    detail: list[Block] = []
    for block in blocks:
        if isinstance(block, Detail):
            detail += block.blocks
        elif isinstance(block, PerModel):
            halves = [(model, _parted(own)) for model, own in block.parts]
            for side, found in enumerate((board, detail)):
                if any(half[side] for _, half in halves):
                    found.append(PerModel([(model, half[side]) for model, half in halves]))
        else:
            board.append(block)
    return board, detail


def lay_out(document: Document) -> list[Part]:
    """A part for each section. The section named Appendix has nothing for the board."""
    return [
        Part(s.name, s.title, *_parted([Detail(s.blocks)] if s.name == "Appendix" else s.blocks))
        for s in document.sections
    ]
