"""Parts the document into the board's pages and the appendix, and keeps the former within their number."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from reports.document import Block, Chart, Detail, Document, Findings, Paragraph, PerModel, Section, Table
from reports.drawing import PAGE, Piece, flow, length, masthead, note, paragraphs, pieces, section_title

MOST_PAGES = 12
# Where not everything fits, sections share the pages in these proportions; any other has 1.
_SHARES = {
    **{"Comparison": 4.0, "Fund": 3.0, "Account": 3.0, "Strategies": 3.0, "Model risk": 3.0},
    **dict.fromkeys(("Funding ratio", "Wealth", "Income", "Stress tests", "One-year loss", "Risks"), 2.0),
    **dict.fromkeys(("Frontier", "A bad path", "Annuities"), 0.6),
}
_SUMMARY = 2.0  # pages that the first section has before any other is served
_COMMENTARY = 0.4  # pages of a section's commentary that come before its figures
_POINTER = note("More in part A10 of the appendix.")
_Hold = Literal["", "whole", "joined"]


@dataclass(frozen=True)
class Part:
    """A section on the page: the blocks that the board gets, and those in the appendix.

    moved: some of the latter are there only for want of room.
    hold: the section stays on one page, and if "joined", with the end of the one before.
    """

    name: str
    title: str
    board: Sequence[Block]
    detail: Sequence[Block]
    moved: bool = False
    hold: _Hold = ""


@dataclass(frozen=True)
class _Passage:
    """Blocks that move together, and what they take of the board's pages.

    depth: the pages of its section up to its end. after: the passage without which it cannot stay.
    """

    blocks: Sequence[Block]
    pieces: Sequence[Piece]
    depth: float
    after: int | None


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


def _is(block: Block, *tones: str) -> bool:
    return isinstance(block, Paragraph) and block.tone in tones


def _groups(blocks: Sequence[Block]) -> Iterator[list[Block]]:
    """Each exhibit with the words before it and the notes after it. A lead stands alone."""
    group: list[Block] = []
    closed = False
    for block in blocks:
        follows = (
            _is(block, "note") or isinstance(block, Detail) or (isinstance(block, Table) and block.folded)
        )
        if group and ((closed and not follows) or _is(block, "commentary")):
            yield group
            group, closed = [], False
        group.append(block)
        closed |= isinstance(block, Table | Chart | Findings | PerModel) or _is(block, "lead", "commentary")
    if group:
        yield group


def _passages(section: Section, *, cover: bool) -> list[_Passage]:
    """A section is cut short from its end. Its commentary is cut on its own, between paragraphs."""
    found: list[_Passage] = []
    depth, last = 0.0, None
    for group in _groups([Detail(section.blocks)] if section.name == "Appendix" else section.blocks):
        own = list(pieces(_parted(group)[0], cover=cover))
        first, size = group[0], length(own) / PAGE
        if isinstance(first, Paragraph) and first.tone == "commentary":
            said, before = 0.0, None
            for text in _cut(first):
                own = list(pieces([text]))
                said += length(own) / PAGE
                found.append(_Passage([text], own, said + depth * cover, before))
                before = len(found) - 1
            group = group[1:]
            own = list(pieces(_parted(group)[0], cover=cover))
            size = length(own) / PAGE
        if group:
            depth += size
            found.append(_Passage(group, own, depth, last))
            last = len(found) - 1
    return found


def _cut(commentary: Paragraph) -> list[Paragraph]:
    """In two, if it is long."""
    texts = paragraphs(commentary.text)

    def joined(some: Sequence[str]) -> Paragraph:
        return replace(commentary, text="\n\n".join(some))

    for count in range(1, len(texts)):
        if length(pieces([joined(texts[: count + 1])])) > _COMMENTARY * PAGE:
            return [joined(texts[:count]), joined(texts[count:])]
    return [commentary]


def _hold(own: Sequence[Piece]) -> _Hold:
    """How the last section is kept from leaving a page nearly empty."""
    pages = length(own) / PAGE
    return "joined" if pages < 0.25 else "whole" if pages < 0.6 else ""


def _pages(document: Document, sections: Sequence[tuple[str, Sequence[Piece]]]) -> float:
    """Of the board's part, from each section's title and pieces."""
    (_, cover), *rest = sections
    shown = [(title, own) for title, own in rest if own]
    # A section's title keeps its opening paragraph, and that keeps what follows.
    bodies = [
        [section_title(title), own[0]._replace(heading=True), *own[1:], _POINTER] for title, own in shown
    ]
    if bodies:
        bodies[-1].append(note(" (A10), ".join(section.name for section in document.sections)))
        if hold := _hold(shown[-1][1]):
            bodies[-1] = [
                piece._replace(tied=i > 0 or hold == "joined") for i, piece in enumerate(bodies[-1])
            ]
    start = max(
        1.0, flow([masthead(document.title, document.subtitle, logo=bool(document.logo)), *cover, _POINTER])
    )
    return flow((piece for body in bodies for piece in body), start)


def printed_pages(document: Document, parts: Sequence[Part]) -> float:
    """An estimate from above of the pages before the appendix."""
    return _pages(document, [(p.title, list(pieces(p.board, cover=i == 0))) for i, p in enumerate(parts)])


def lay_out(document: Document) -> list[Part]:
    """A part for each section, with as much for the board as fits in its pages."""
    sections = document.sections
    passages = [_passages(section, cover=i == 0) for i, section in enumerate(sections)]
    every = [(i, j) for i, own in enumerate(passages) for j in range(len(own))]

    def fits(kept: set[tuple[int, int]]) -> bool:
        chosen = [
            (sections[i].title, [piece for j, p in enumerate(own) if (i, j) in kept for piece in p.pieces])
            for i, own in enumerate(passages)
        ]
        return _pages(document, chosen) <= MOST_PAGES

    def turn(key: tuple[int, int]) -> float:
        depth = passages[key[0]][key[1]].depth
        return 0.0 if key[0] == 0 and depth <= _SUMMARY else depth / _SHARES.get(sections[key[0]].name, 1.0)

    kept = set(every)
    if not fits(kept):
        kept = set()
        for i, j in sorted(every, key=turn):
            after = passages[i][j].after
            if (after is None or (i, after) in kept) and fits(kept | {(i, j)}):
                kept.add((i, j))
    parts = []
    for i, (section, own) in enumerate(zip(sections, passages, strict=True)):
        blocks: list[Block] = []
        for j, passage in enumerate(own):
            blocks += passage.blocks if (i, j) in kept else [Detail(passage.blocks)]
        moved = any(passage.pieces and (i, j) not in kept for j, passage in enumerate(own))
        board, detail = _parted(blocks)
        if board and not length(pieces(detail)):  # folded tables take no paper
            board, detail = board + detail, []
        parts.append(Part(section.name, section.title, board, detail, moved))
    if last := max((i for i, part in enumerate(parts) if part.board), default=0):
        parts[last] = replace(parts[last], hold=_hold(list(pieces(parts[last].board))))
    return parts
