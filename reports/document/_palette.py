"""Colours. Every strategy is also named beside its marks, so no reading rests on colour alone."""

INK = "#33414e"
MUTED = "#9aa5b1"
NOMINAL = "#27496d"
REAL = "#8fb4d1"

# Okabe and Ito's colour-blind-safe set without its yellow, then darker colours from Paul Tol's sets.
_CANDIDATES = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#332288", "#882255", "#999933", "#117733", "#aa4499", "#997700"),
)
# Muted, so as not to be taken for strategies, and alternately dark and light.
_ASSETS = ("#27496d", "#a9c7de", "#5b6f55", "#e0cfa4", "#6b5876", "#cfd4d9", "#85573f", "#b5d3c6")


def strategy_colour(index: int) -> str:
    """The current policy, index 0, is always slate."""
    return INK if index == 0 else _CANDIDATES[(index - 1) % len(_CANDIDATES)]


def asset_colour(index: int) -> str:
    return _ASSETS[index % len(_ASSETS)]


def _luminance(colour: str) -> float:
    """Relative luminance, as WCAG 2 defines it."""
    levels = (byte / 255 for byte in bytes.fromhex(colour[1:]))
    red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in levels)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def _blend(colour: str, base: int, share: float) -> str:
    """`share` of the colour, on a grey of level `base`."""
    return "#" + bytes(round(base + share * (byte - base)) for byte in bytes.fromhex(colour[1:])).hex()


def readable(colour: str) -> str:
    """The colour, darkened until its contrast with white is at least 5.5 to 1."""
    shades = (_blend(colour, 0, step / 20) for step in range(20, -1, -1))
    return next(shade for shade in shades if 1.05 / (_luminance(shade) + 0.05) >= 5.5)


def tinted(colour: str) -> str:
    """Pale enough for a mark of the colour to stand out on it."""
    return _blend(colour, 255, 0.4)


def shade_colour(shade: float) -> str:
    """A tint behind dark text: orange at -1, white at 0 and blue at 1."""
    return _blend("#8fbbdd" if shade > 0 else "#f0b27f", 255, min(abs(shade), 1.0))


def text_colour(background: str) -> str:
    """White or near-black, whichever reads on the background."""
    red, green, blue = bytes.fromhex(background[1:])
    return "#fff" if 0.299 * red + 0.587 * green + 0.114 * blue < 140 else "#1c2630"
