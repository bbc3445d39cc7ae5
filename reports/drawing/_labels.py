"""Keeps markers from hiding one another, and labels clear of markers, lines and each other."""

import math
from collections.abc import Sequence
from itertools import count, product

_CHARACTER, _LINE, _DOT = 6.4, 12, 6  # in pixels: a label's character and line, and a dot's radius
_APART = 9  # pixels between the centres of two dots
_DIRECTIONS = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, 1), (1, 1), (-1, -1))

Place = tuple[float, float]  # in percent of the plot, from the top left
_Box = tuple[float, float, float, float]  # centre, and half the width and height


def _overlap(a: _Box, b: _Box) -> float:
    return max(0.0, a[2] + b[2] - abs(a[0] - b[0])) * max(0.0, a[3] + b[3] - abs(a[1] - b[1]))


def lanes(places: Sequence[float], size: float) -> list[float]:
    """For markers of this size along a line, how many sizes each stands off it, so that none overlap."""
    found: dict[int, int] = {}
    ends: dict[int, float] = {}
    for i in sorted(range(len(places)), key=places.__getitem__):
        found[i] = next(lane for lane in count() if places[i] - ends.get(lane, -math.inf) >= size)
        ends[found[i]] = places[i]
    return [found[i] - (len(ends) - 1) / 2 for i in range(len(places))]


def dodge(places: Sequence[Place], width: float, height: float) -> list[Place]:
    """The least offset in pixels that leaves each dot's centre clear of the dots before it."""
    centres: list[Place] = []
    offsets = []
    for across, down in places:
        x, y = across * width / 100, down * height / 100
        rings = (
            (round(reach * i / math.hypot(i, j)), round(reach * j / math.hypot(i, j)))
            for reach in count(0, 2)
            for i, j in _DIRECTIONS
        )
        dx, dy = next(o for o in rings if all(math.dist((x + o[0], y + o[1]), c) >= _APART for c in centres))
        centres.append((x + dx, y + dy))
        offsets.append((float(dx), float(dy)))
    return offsets


def place_labels(
    places: Sequence[Place], texts: Sequence[str], avoided: Sequence[Place], width: float, height: float
) -> list[Place]:
    """The offset in pixels of each text's centre from its place, on a plot of that size in pixels."""
    centres = [(x * width / 100, y * height / 100) for x, y in places]
    taken: list[_Box] = [(x, y, _DOT, _DOT) for x, y in centres]
    taken += [(x * width / 100, y * height / 100, 1, 1) for x, y in avoided]
    offsets = []
    for (x, y), text in zip(centres, texts, strict=True):
        half = _CHARACTER * len(text) / 2 + 1.5
        near = [other for other in taken if abs(other[1] - y) < 4 * _LINE]
        options = []
        for reach, (i, j) in product((1, 7, 14, 24, 36), _DIRECTIONS):
            gap = reach + (_DOT / 2 if i and j else _DOT)
            box = (x + i * (half + gap + 1), y + j * (_LINE / 2 + gap), half, _LINE / 2)
            outside = max(0.0, half - box[0], box[0] + half - width - 12, box[1] + _LINE / 2 - height)
            options.append((_LINE * outside + sum(_overlap(box, other) for other in near), box))
            if not options[-1][0]:
                break
        _, best = min(options, key=lambda option: option[0])
        taken.append(best)
        offsets.append((best[0] - x, best[1] - y))
    return offsets
