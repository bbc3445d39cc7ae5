"""How a value reads: each format gives the page its text and the workbook its number format."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

MISSING = "n/a"
_MINUS = "\N{MINUS SIGN}"
_SCALES = ((1e12, " tn"), (1e9, " bn"), (1e6, " m"))
_WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


class Span(NamedTuple):
    """The lowest and highest value of a figure over the models."""

    low: float
    high: float


Value = str | float | Span | None


@dataclass(frozen=True)
class Format:
    """A way to show values.

    `kind` is text, number (eight digits), plain (a year), decimal, amount, percent, chance (a percentage
    that is never rounded to certainty) or points (a difference of percentages, stored as a decimal).
    """

    kind: str
    digits: int = 0
    currency: str = ""
    signed: bool = False

    def __call__(self, value: Value) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, Span):
            low, high = self(value.low), self(value.high)
            return low if low == high else f"{low} to {high}"
        if value is None or not math.isfinite(value):
            return MISSING
        size = self._magnitude(abs(value))
        visible = any(digit in size for digit in "123456789")
        sign = "" if not visible else _MINUS if value < 0 else "+" if self.signed else ""
        return f"{self.currency} {sign}{size}" if self.currency else sign + size

    def _magnitude(self, size: float) -> str:
        if self.kind == "amount":
            return _amount(size)
        if self.kind == "decimal":
            return f"{size:,.{self.digits}f}"
        if self.kind == "points":
            return f"{100 * size:,.{self.digits}f}"
        if self.kind in ("percent", "chance"):
            text, step = f"{100 * size:,.{self.digits}f}", 10.0**-self.digits
            if self.kind == "chance" and size > 0 and float(text) == 0:
                return f"<{step:g}%"
            if self.kind == "chance" and size < 1 and float(text) == 100:
                return f">{100 - step:g}%"
            return text + "%"
        return f"{size:.8g}"

    @property
    def excel(self) -> str:
        """The cell format. Points show as percentages, so that the cell keeps the engine's value."""
        decimals = "." + "0" * self.digits if self.digits else ""
        if self.kind in ("percent", "chance", "points"):
            code = f"0{decimals}%"
            return f"+{code};-{code};{code}" if self.signed else code
        if self.kind in ("amount", "decimal"):
            return f"#,##0{decimals}"
        return "0" if self.kind == "plain" else "General"


TEXT = Format("text")
NUMBER = Format("number")
PLAIN = Format("plain")
COUNT = Format("decimal")
YEARS = Format("decimal", 1)
PERCENT = Format("percent", 1)
RATE = Format("percent", 2)
CHANCE = Format("chance", 1)
POINTS = Format("points", 1)
CHANGE = Format("points", 1, signed=True)


def _amount(size: float) -> str:
    """Three significant digits from a million up, whole units from a hundred up."""
    rounded = float(f"{size:.3g}")
    for scale, suffix in _SCALES:
        if rounded >= scale:
            scaled = rounded / scale
            return f"{scaled:,.{2 if scaled < 10 else 1 if scaled < 100 else 0}f}{suffix}"
    return f"{size:,.0f}" if size >= 100 or size == 0 else f"{size:.2f}"


def amount_unit(largest: float) -> tuple[float, str]:
    """The divisor and suffix for an axis of amounts that reaches `largest`."""
    return next(((scale, suffix) for scale, suffix in _SCALES if largest >= 2 * scale), (1.0, ""))


def span(values: Iterable[float | None]) -> Span | None:
    """The range of the values, undefined if any is: a range over some models would mislead."""
    given = list(values)
    known = [value for value in given if value is not None]
    return Span(min(known), max(known)) if known and len(known) == len(given) else None


def setting(share: float) -> str:
    """A percentage with the digits that it was given."""
    return f"{100 * share:.6g}%".replace("-", _MINUS)


def word(count: int) -> str:
    return _WORDS[count] if count < len(_WORDS) else f"{count:,}"


def counted(count: int, one: str, many: str = "") -> str:
    """'one model', 'five models'."""
    return f"{word(count)} {one if count == 1 else many or one + 's'}"


def listed(items: Sequence[str]) -> str:
    """'a', 'a and b', 'a, b and c'."""
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def quoted(name: str) -> str:
    """A user's name for something, set off within a sentence."""
    return f"\N{LEFT DOUBLE QUOTATION MARK}{name}\N{RIGHT DOUBLE QUOTATION MARK}"


def ordinal(place: int) -> str:
    return f"{place}{'th' if 10 < place % 100 < 14 else {1: 'st', 2: 'nd', 3: 'rd'}.get(place % 10, 'th')}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
