"""Colours. Every strategy is also named beside its marks, so no reading rests on colour alone."""

INK = "#33414e"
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


def text_colour(background: str) -> str:
    """White or near-black, whichever reads on the background."""
    red, green, blue = bytes.fromhex(background[1:])
    return "#fff" if 0.299 * red + 0.587 * green + 0.114 * blue < 140 else "#1c2630"
