"""What a file's numbers are, how they compound, and how often par bonds pay."""

import re
from typing import NamedTuple

from alm._arrays import Array
from alm.inputs.curves._layouts import CurveTable
from alm.inputs.curves._source import CurveSource
from alm.inputs.curves._values import AS_FACTORS, look_like_factors
from alm.inputs.tables import Table
from alm.market import Compounding

_KINDS = {
    "zero": re.compile(r"\b(?:spot|z[eé]ro)\w*", re.I),
    "forward": re.compile(r"\b(?:forwards?|fwd)\b", re.I),
    "discount": re.compile(r"\b(?:discount ?factors?|df)\b", re.I),
    "par": re.compile(r"\b(?:par|(?<!inflation )swaps?|constant[- ]maturity)\b", re.I),
}
_NAMES = {
    "zero": "zero rates",
    "forward": "forward rates",
    "discount": "discount factors",
    "par": "par yields",
}
_STATED = r"\b(?:{0})[- ]compound\w*|\bcompound\w*\W+(?:{0})\b"
_COMPOUNDING: dict[Compounding, re.Pattern[str]] = {
    "continuous": re.compile(_STATED.format(r"continuous(?:ly)?|cont\.?") + r"|\bcontinuous\b", re.I),
    "semiannual": re.compile(_STATED.format(r"semi[- ]?annual(?:ly)?|half[- ]?yearly"), re.I),
    "annual": re.compile(_STATED.format(r"annual(?:ly)?|yearly"), re.I),
}
_TENOR = re.compile(r"[\d.,]+ ?(?:(mos?|yrs?)|months?|years?|wks?|weeks?)", re.IGNORECASE)
_COUPONS = {"annual": 1, "semiannual": 2}


class Quotes(NamedTuple):
    """kind: as the setting `quotes`. frequency: the coupons a year, of par yields only."""

    kind: str
    compounding: Compounding
    frequency: int | None
    warnings: tuple[str, ...]


def read_quotes(table: CurveTable, source: CurveSource, terms: Array) -> Quotes:
    """What the settings say, or else the file; with warnings on any guess. terms: (n,) years.

    The header's word counts first, then the title's. With neither, tenors such as '10 Yr' across dated rows
    are par yields, since constant-maturity yields are published so. Anything else is zero rates.
    """
    named = _named(table)
    said, word = next(iter(named.items()), (None, ""))
    stated = source.quotes or ("par" if source.coupon_frequency is not None else None)
    factors = stated is None and look_like_factors(table, terms)
    warnings = []
    if stated is None and (said == "forward" or (said == "discount" and not factors)):
        raise table.error(
            f"The title or header says '{word}'. If these are {_NAMES[said]}, set quotes = \"{said}\"; "
            "otherwise choose another sheet or column, or say what they are with `quotes`."
        )
    if factors and said != "discount":
        if source.unit is None and "%" not in table.headers["rate"]:
            raise table.error(f'{AS_FACTORS}; if they are rates in percent, unit = "percent".')
        warnings.append(f'{AS_FACTORS} and remove `unit`; otherwise quotes = "zero" or "par".')
    tenors = [_TENOR.fullmatch(text) for text in table.text("term")]
    market_row = bool(table.across and table.day) and all(tenors) and any(t and t[1] for t in tenors)
    kind = stated or said or ("par" if market_row else "zero")
    if stated and said and stated not in named:
        warnings.append(f"The title or header says '{word}', but the settings say these are {stated} rates.")
    if kind == "par":
        if not stated:
            why = (
                f"the title or header says '{word}'"
                if said
                else f"dated rows under tenors like '{table.text('term')[-1]}' usually are"
            )
            warnings.append(
                f'The rates are taken as par yields, because {why}. Set quotes = "par" to confirm it, or '
                'quotes = "zero" if they are zero-coupon rates.'
            )
        return Quotes(kind, "annual", _frequency(table, source, market_row), tuple(warnings))
    if source.coupon_frequency is not None:
        raise table.error(f"`coupon_frequency` applies to par yields, not to {_NAMES[kind]}. Remove it.")
    if not stated and len(named) > 1:
        warnings.append(
            f"The file speaks of {' and of '.join(_NAMES[each] for each in named)}. The numbers are taken "
            f"as {_NAMES[kind]}, which it names first. Say what they are with `quotes`."
        )
    if not (stated or said) and any(text[-1:].isalpha() for text in table.text("term")):
        table.notes.append(
            "The file does not say that these are zero-coupon rates. If they are par or swap yields, "
            'which are often quoted at such terms, set quotes = "par".'
        )
    if kind == "discount" and source.compounding:
        raise table.error("`compounding` does not apply to discount factors. Remove it.")
    written = _compounding(table) if kind != "discount" else None
    if written and source.compounding not in (None, written):
        warnings.append(
            f"The file says that compounding is {written}, but the settings say {source.compounding}."
        )
    return Quotes(kind, source.compounding or written or "annual", None, tuple(warnings))


def _texts(table: Table) -> list[str]:
    """The rates' header, the title and the footnotes: the nearest to the numbers first."""
    footnotes = " ".join(text for kind, text in table.lines if kind == "footnote")
    return [text.replace("_", " ") for text in (table.headers["rate"], table.title, footnotes)]


def _named(table: Table) -> dict[str, str]:
    """The kinds that the header, or else the title, names, each with its word, in the order written."""
    for text in _texts(table)[:2]:
        found = {kind: match for kind, words in _KINDS.items() if (match := words.search(text))}
        if found:
            table.understood += [_KINDS[kind] for kind in found]
            return {kind: found[kind][0] for kind in sorted(found, key=lambda kind: found[kind].start())}
    return {}


def _compounding(table: Table) -> Compounding | None:
    """The compounding that the file states, if it states just one."""
    for text in _texts(table):
        text = re.sub(r"(?i)(semi|half)[- ]", r"\1", text)
        if len(found := [name for name, words in _COMPOUNDING.items() if words.search(text)]) == 1:
            table.understand(_COMPOUNDING[found[0]])
            return found[0]
    return None


def _frequency(table: Table, source: CurveSource, market_row: bool) -> int:
    given = source.coupon_frequency
    if source.compounding is not None:
        implied = _COUPONS.get(source.compounding)
        if implied is None or given not in (None, implied):
            raise table.error(
                f"Par yields compound as often as their coupons are paid, so compounding = "
                f'"{source.compounding}" does not fit. Give only `coupon_frequency`, or set quotes = "zero" '
                "if these are zero-coupon rates."
            )
        return implied
    if given is None and not market_row:
        raise table.error(
            "These are read as par yields. Say how many coupons a year they pay, as in coupon_frequency = 2; "
            'or set quotes = "zero" if they are zero-coupon rates.'
        )
    return 2 if given is None else given
