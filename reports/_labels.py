"""Places the labels of a scatter plot clear of its dots and of each other."""

from collections.abc import Sequence

# In pixels: the smallest plot, which is a phone's; a label's character and line; a dot's radius.
_WIDTH, _HEIGHT = 290, 170
_CHARACTER, _LINE, _DOT = 6.4, 12, 6
_DIRECTIONS = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, 1), (1, 1), (-1, -1))

_Box = tuple[float, float, float, float]  # centre, and half the width and height


def _overlap(a: _Box, b: _Box) -> float:
    return max(0.0, a[2] + b[2] - abs(a[0] - b[0])) * max(0.0, a[3] + b[3] - abs(a[1] - b[1]))


def place_labels(places: Sequence[tuple[float, float]], texts: Sequence[str]) -> list[tuple[float, float]]:
    """The offset in pixels of each text's centre from its place, which is in percent from the top left."""
    centres = [(x * _WIDTH / 100, y * _HEIGHT / 100) for x, y in places]
    taken: list[_Box] = [(x, y, _DOT, _DOT) for (x, y), text in zip(centres, texts, strict=True) if text]
    offsets = []
    for (x, y), text in zip(centres, texts, strict=True):
        half = _CHARACTER * len(text) / 2
        options = []
        for reach in (1, 7, 14):
            for i, j in _DIRECTIONS:
                gap = reach + (_DOT / 2 if i and j else _DOT)
                box = (x + i * (half + gap + 1), y + j * (_LINE / 2 + gap), half, _LINE / 2)
                outside = max(0.0, half - box[0], box[0] + half - _WIDTH - 12, box[1] - _HEIGHT)
                options.append((_LINE * outside + sum(_overlap(box, other) for other in taken), box))
        _, best = min(options, key=lambda option: option[0])
        if text:
            taken.append(best)
        offsets.append((best[0] - x, best[1] - y))
    return offsets
