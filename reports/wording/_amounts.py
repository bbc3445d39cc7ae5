"""Settings with the digits that they were given."""


def percent(share: float) -> str:
    """With a plain hyphen for a minus, which any terminal can print."""
    return f"{100 * share:.6g}%"


def money(amount: float, currency: str) -> str:
    return f"{currency} {amount:,.2f}".lstrip().removesuffix(".00")


def plus(share: float) -> str:
    """' plus 1%' or ' less 1%'; nothing for 0."""
    return f" {'plus' if share > 0 else 'less'} {percent(abs(share))}" if share else ""


def total(*parts: str | float | None) -> str:
    """The parts that are not nil, added up."""
    return " plus ".join(str(part) for part in parts if part) or "nil"


def period(count: float, unit: str = "year") -> str:
    return f"{count:g} {unit}{'s' * (count != 1)}"
