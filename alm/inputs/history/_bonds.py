"""A file of dated prices of nominal bonds and linkers, with a row for each bond on each date."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm._errors import InputError, located, suggest
from alm.inputs.history._columns import _MISSING, Columns, HistoryFiles
from alm.inputs.history._dates import MONTHS, Periods, bound, period_of
from alm.inputs.history._series import aggregated
from alm.inputs.schema import BondsSection, CalibrationSpec
from alm.inputs.tables import Field, Table, counted, dates, find_table, numbers
from alm.market import BondPrices, CouponBond

_FIELDS = (
    Field("date", ("settlement", "settlement date"), "date"),
    Field("kind", ("type",), "kind"),
    Field("coupon", (), "coupon"),
    Field("maturity", ("maturity date", "redemption date"), "maturity"),
    Field("price", ("clean price", "clean"), "price"),
    Field("name", ("bond", "isin", "cusip")),
)
_KINDS = {
    "nominal": ("conventional", "fixed"),
    "real": ("linker", "index linked", "inflation linked", "tips"),
}
_PRICES = (5, 500)
_HIGHEST_COUPON = 0.2
_LARGE_MISS = 0.02  # of face
_MUCH_NOISE = 0.05  # of the variance of price changes


class Stripped(NamedTuple):
    """One curve's prices, on a date in each period of the fit, and the yields that they give."""

    prices: BondPrices
    yields: Columns
    warnings: Sequence[str]

    def on(self, periods: Periods) -> BondPrices:
        """The prices of those periods."""
        rows = np.flatnonzero(np.isin(self.yields.values.index, periods))
        if rows.size == len(self.prices.dates):
            return self.prices
        return replace(
            self.prices, dates=[self.prices.dates[int(i)] for i in rows], clean=self.prices.clean[rows]
        )


def read_bonds(spec: CalibrationSpec, files: HistoryFiles) -> Mapping[str, Stripped]:
    """By curve, what the spec's [bonds] give. Each yield's column is its term."""
    source, frequency = spec.bonds, spec.frequency
    if source is None or frequency is None:
        return {}
    with located("bonds"):
        table = find_table(files.grid(source), _FIELDS, source, "date")
        quotes = _quotes(table, source)
        notes = table.finish()
        for name in source.held_out:
            if name not in (names := set(quotes["name"])):
                raise table.error(f"held_out has the unknown bond '{name}'. {suggest(name, sorted(names))}")
    found: dict[str, Stripped] = {}
    for curve in _KINDS:
        rows, terms = quotes[quotes["kind"] == curve], source.terms.get(curve)
        with located(f"bonds: {table.grid.place}, {curve} bonds"):
            if rows.empty and terms:
                raise InputError(f"There are none. Add their prices, or remove {curve}_terms.")
            if terms is None:
                if not rows.empty:
                    raise InputError(f"They have no terms. Add {curve}_terms, or remove their rows.")
                continue
            days = _last_days(np.unique(rows["day"]), spec, frequency)
            prices = _prices(rows, days.to_numpy(), source)
            yields = pd.DataFrame(prices.zero_yields(terms), days.index, [f"{term:g}" for term in terms])
        warnings = [f"{table.grid.place}, {curve} bonds: {text}" for text in _doubts(prices, min(terms))]
        warnings += [] if found else [f"{table.grid.place}: {text}" for text in table.grid.warnings]
        found[curve] = Stripped(prices, Columns(table.grid.place, frequency, yields, notes), warnings)
    return found


def _quotes(table: Table, source: BondsSection) -> pd.DataFrame:
    """The rows that have a price, with days since 1970 and decimals of face."""
    days, maturities = dates(table, "date"), dates(table, "maturity")
    kinds, coupons = table.choices("kind", _KINDS), _coupons(table, source)
    texts = np.array(["" if text.casefold() in _MISSING else text for text in table.text("price")], object)
    prices = numbers(table, "price", required=False, small=True, texts=texts).values
    table.reject(
        "price",
        (prices < _PRICES[0]) | (prices > _PRICES[1]),
        f"is not from {_PRICES[0]} to {_PRICES[1]}. Give the clean price of 100 of face, as in 98.25.",
    )
    quoted = ~np.isnan(prices)
    table.reject(
        "maturity", quoted & (maturities <= days), "is not after the date. Correct or delete the row."
    )
    table.finish()
    described = [f"{k} {100 * c:g}% {m}" for k, c, m in zip(kinds, coupons, maturities, strict=True)]
    names = [given or ours for given, ours in zip(table.text("name"), described, strict=True)]
    quotes = pd.DataFrame({"name": names, "kind": kinds, "coupon": coupons, "price": prices / 100})
    quotes["day"], quotes["maturity"] = days.astype(np.int64), maturities.astype(np.int64)
    first = pd.Series(described).groupby(quotes["name"]).transform("first").to_numpy()
    table.reject(
        "name",
        first != np.array(described, object),
        lambda i: (
            f"is {described[i]} here, but {first[i]} above. Give each bond one kind, coupon and maturity."
        ),
    )
    keys = (quotes["name"] + " " + quotes["day"].astype(str)).where(quoted)
    table.reject_repeats("date", keys, "Keep one price for each bond on each date.")
    return quotes[quoted]


def _coupons(table: Table, source: BondsSection) -> Array:
    read = numbers(table, "coupon", small=True, percent=True)
    bare = read.values[~read.percent & (read.values > 0)]
    if source.coupon_unit is None and bare.size and np.median(bare) < 0.1:
        raise table.error('The coupons look like decimals. Set coupon_unit = "decimal" or "percent".')
    coupons = np.where(read.percent | (source.coupon_unit != "decimal"), read.values / 100, read.values)
    table.reject(
        "coupon",
        (coupons < 0) | (coupons > _HIGHEST_COUPON),
        "is not from 0 to 20%. Check it and coupon_unit.",
    )
    return coupons.round(10)


def _last_days(days: Periods, spec: CalibrationSpec, frequency: str) -> pd.Series:
    """By period of the fit from `start` to `end`, the last of the increasing `days` in it."""
    spacing = np.quantile(np.diff(days), 0.25) if days.size > 1 else 0
    own = next(name for name in reversed(MONTHS) if spacing >= 26 * MONTHS[name])
    if MONTHS[own] > MONTHS[frequency] or (frequency == "daily" and spacing > 3):
        raise InputError(f"Their dates are some {spacing:.0f} days apart. Use a frequency below {frequency}.")
    last = pd.Series(days).groupby(period_of(days.astype("datetime64[D]"), own)).last()
    last = aggregated(last, own, frequency, "last")
    if spec.start:
        last = last[last.index >= bound("start", spec.start, frequency)]
    if spec.end:
        last = last[last.index <= bound("end", spec.end, frequency)]
    if len(last) < 2:
        raise InputError(
            f"They have prices in {counted(len(last), 'period')}. Check start and end, or add dates."
        )
    return last


def _prices(rows: pd.DataFrame, days: Periods, source: BondsSection) -> BondPrices:
    rows = rows[rows["day"].isin(days)]
    each = rows.drop_duplicates("name").sort_values(["maturity", "name"])
    maturities = each["maturity"].to_numpy().astype("datetime64[D]").tolist()
    bonds = {
        name: CouponBond(coupon, maturity, source.coupons_a_year)
        for name, coupon, maturity in zip(each["name"], each["coupon"], maturities, strict=True)
    }
    clean = rows.pivot(index="day", columns="name", values="price").loc[days, list(bonds)].to_numpy()
    held_out = [name for name in bonds if name in source.held_out]
    return BondPrices(days.astype("datetime64[D]").tolist(), bonds, clean, held_out)


def _doubts(prices: BondPrices, shortest_term: float) -> Iterator[str]:
    misses = np.nan_to_num(np.abs(prices.errors))
    if large := int((misses > _LARGE_MISS).sum()):
        i, j = divmod(int(misses.argmax()), misses.shape[1])
        yield (
            f"Curves miss {counted(large, 'price')} by over {100 * _LARGE_MISS:g} per 100, most of all "
            f"{list(prices.bonds)[j]} on {prices.dates[i]}, by {100 * misses[i, j]:.1f}. Check the quotes."
        )
    fitted = (~np.isnan(prices.lives)).sum(axis=1)
    if exact := int((fitted <= 4).sum()):
        yield f"On {counted(exact, 'date')} four bonds fix the curve, so no wrong price shows. Add bonds."
    # A curve's four parameters absorb their share of the noise, which the errors then lack.
    noise = np.nansum(np.diff(prices.errors, axis=0) ** 2) / max(1 - 4 / fitted.mean(), 0.2)
    moves = np.nansum(np.diff(prices.clean, axis=0) ** 2)
    if noise > _MUCH_NOISE * moves > 0:
        yield (
            f"Pricing errors make about {min(noise / moves, 1):.0%} of the variance of price changes. "
            "Noise passes for volatility and lowers correlations: check the quotes, or lower the frequency."
        )
    shortest = np.nanmin(prices.lives, axis=1)
    if shortest.max() > 2 * shortest_term:
        yield (
            f"On {prices.dates[shortest.argmax()]} the shortest bond has {shortest.max():.1f} years to run, "
            f"so the {shortest_term:g}-year yield is extrapolated. Start from a longer term, or add a bond."
        )
