"""Warnings on a curve that was read: against sense, against the study's date, and on text left unread."""

import datetime
import re
from collections.abc import Iterator

import numpy as np

from alm._arrays import Array
from alm.inputs.curves._layouts import CurveTable
from alm.inputs.curves._source import CurveSource
from alm.inputs.curves._terms import TERM_WORDS, may_be_months
from alm.inputs.tables import as_date, unread
from alm.market import Curve

# These limits are our own.
_STALE_DAYS = 31
_HIGH_RATE = 0.25
_TAIL_YEARS = 3
_WILD_SHORT_STEP, _WILD = 0.005, 0.03  # a last forward rate's distance from those before it
_PLAIN = re.compile(
    r"\b(?:curves?|rates?|yields?|interest|nominal|real|market|government|risk[- ]free|structure|coupon"
    r"|implied|uk|us|main menu|daily"
    r"|taux|zins(?:satz)?|rente|decimals?|p\.a|per (?:year|annum))\b|\b(?-i:[A-Z]{3})\b",
    re.IGNORECASE,
)


def doubts(
    table: CurveTable, source: CurveSource, terms: Array, curve: Curve, today: datetime.date | None
) -> Iterator[str]:
    """terms: (n,) years, as read. curve: before any extrapolation. today: the valuation date, if any."""
    if source.term_unit is None and may_be_months(table, terms):
        yield (
            f"The terms, {terms.min():g} to {terms.max():g}, are read as years but look like months. "
            'Set term_unit = "months", or "years" to confirm it.'
        )
    if (highest := curve.zero_rate(curve.terms).max()) > _HIGH_RATE:
        yield f'The rates reach {highest:.0%} a year. If the file is in basis points, set unit = "bp".'
    if source.ufr is None:
        yield from _wild_tail(curve)
    written = re.search(r"\d{4}-\d\d-\d\d|\d\d? [A-Za-z]{3,9} \d{4}", table.title)
    day = table.day or (as_date(written[0]) if written else None)
    if day and today and abs(gap := (today - day).days) > _STALE_DAYS:
        yield (
            f"The curve is dated {day}, {abs(gap):,} days {'before' if gap > 0 else 'after'} the valuation "
            f"date, {today}. Use the curve of that date, or correct `valuation_date`."
        )
    table.understood += [_PLAIN, TERM_WORDS]
    if source.column and not re.search(r"[(\[]", source.column):
        table.understand(source.column)
    judged = ["rate"] * (table.day is None or not table.across) + ["term"] * (
        source.term_unit is None and not table.across
    )
    advice = "If it says what the numbers are, set `quotes`, `unit`, `compounding` or `term_unit`."
    yield from unread(table, advice, columns=False, headers=judged)


def _steady_term(curve: Curve, usual: float) -> float:
    """The last term that is reached at a forward rate near `usual`, from which to extrapolate."""
    forwards = np.expm1(-np.diff(curve.log_discounts) / np.diff(curve.terms))
    steady = curve.terms[1:][np.abs(forwards - usual) <= _WILD_SHORT_STEP]
    return float(steady[-1] if steady.size else curve.terms[-2])


def _wild_tail(curve: Curve) -> Iterator[str]:
    """The last forward rate holds for ever, and over a short step it magnifies the rates' rounding."""
    if len(curve.terms) < 3 or curve.terms[-1] < 5:
        return
    before, last = curve.terms[-2:]
    start = curve.terms[curve.terms <= before - _TAIL_YEARS].max(initial=0.0)
    usual, tail = np.expm1(
        -np.diff(curve.log_discount([start, before, last])) / [before - start, last - before]
    )
    if abs(tail - usual) > (_WILD_SHORT_STEP if last - before < 1 else _WILD):
        liquid = _steady_term(curve, usual)
        yield (
            f"Beyond term {last:g} the curve continues for ever at its last forward rate, {tail:.2%}, though "
            f"that from term {start:.4g} to {before:.4g} is {usual:.2%}. Rounded rates can cause this. If "
            f"payments fall later, give more decimals, or extrapolate with ufr = {usual:.4f}, "
            f"alpha = 1 and last_liquid_point = {liquid:.10g}."
        )
