"""Selves and Stamirowski (2010): bond volatilities, hedging errors (Figures 2 and 5) and the frontier.

The paper hedges traded bonds. Here the prices are the model's own, so the errors are only those of
rebalancing daily, and are far smaller than the paper's.

    python examples/papers/jarrow_yildirim.py [FOLDER]
"""

from datetime import date
from itertools import combinations

import numpy as np
from _figures import output_folder, save
from matplotlib.figure import Figure

import alm
from alm.market import CouponBond, Payments
from alm.models.jarrow_yildirim import bond_frontiers, hedge_ratios, return_covariance

COUPONS = {2010: 0.0125, 2012: 0.03, 2015: 0.016, 2020: 0.0225, 2032: 0.0315, 2040: 0.018}
PORTFOLIOS = [*combinations([2010, 2012, 2015, 2020, 2040], 3), (2032, 2020, 2040)]
DAY = 1 / 252


def volatilities():
    """Eqs 15 and 24 under both of the paper's estimates."""
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    terms = np.linspace(0.25, 30, 60)
    for label, preset, indexed in (
        ("Nominal", "published", False),
        ("Linker, Nelson-Siegel estimates", "published", True),
        ("Linker, inflation swap estimates", "published-swaps", True),
    ):
        zeros = [Payments([term], [1], indexed) for term in terms]
        covariance = return_covariance(alm.make_model("jarrow-yildirim", preset), zeros)
        axes.plot(terms, 100 * np.sqrt(np.diag(covariance)), label=label)
    axes.set(title="Volatility of zero-coupon bonds", xlabel="Term (years)", ylabel="% a year")
    axes.legend()
    return figure


def hedging_errors():
    """The paper's portfolios over one simulated day."""
    model = alm.make_model("jarrow-yildirim", "published")
    s = model.simulate_at([0, DAY], paths=5000, seed=1)
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    figure.suptitle("One day's hedging error on simulated prices: median and 5-95% range")
    for axes, indexed in zip(figure.subplots(1, 2, sharey=True), (True, False), strict=True):
        bonds, values = {}, {}
        for year, coupon in COUPONS.items():
            flows = CouponBond(coupon, date(year, 7, 25)).payments(date(2008, 2, 1))
            bonds[year] = Payments(flows.times, flows.amounts, indexed)
            prices = (s.real_prices if indexed else s.nominal_prices)(1, flows.times - DAY)
            values[year] = prices @ flows.amounts * (s.cpi[1] if indexed else 1)
        for row, (hedged, first, second) in enumerate(PORTFOLIOS):
            units = hedge_ratios(model, bonds[hedged], bonds[first], bonds[second])
            errors = values[hedged] - units @ [values[first], values[second]]
            price = bonds[hedged].value((model.real if indexed else model.nominal).curve)
            low, median, high = np.percentile(1e4 * errors / price, [5, 50, 95])
            axes.errorbar(median, -row, xerr=[[median - low], [high - median]], fmt="o", color="C0")
        axes.set_yticks(-np.arange(len(PORTFOLIOS)), [f"{a} by {b} and {c}" for a, b, c in PORTFOLIOS])
        axes.set(title="Linkers" if indexed else "Nominal bonds", xlabel="Basis points")
    return figure


def frontiers():
    """Section 7.1's bonds, and a nominal 2010 of ours so that the nominal frontier is not a point."""
    model = alm.make_model("jarrow-yildirim", "published", nominal_rates=0.046, real_rates=0.024)
    bonds = {}
    for kind, year, coupon in (
        ("Nominal", 2010, 0.03),
        ("Nominal", 2040, 0.0385),
        ("Linker", 2010, 0.0125),
        ("Linker", 2040, 0.02),
    ):
        flows = CouponBond(coupon, date(year, 7, 25)).payments(date(2008, 2, 1))
        bonds[f"{kind} {year}"] = Payments(flows.times, flows.amounts, kind == "Linker")
    both, nominal = bond_frontiers(model, bonds, points=60)
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    figure.suptitle("Long-only frontier of bonds. Expected returns rest on illustrative prices of risk.")
    left, right = figure.subplots(1, 2, sharex=True)
    left.plot(100 * both.volatilities, 100 * both.means, "k", label="With linkers")
    left.plot(100 * nominal.volatilities, 100 * nominal.means, "k--", label="Nominal bonds only")
    left.set(xlabel="Volatility (% a year)", ylabel="Expected return (% a year)")
    left.legend()
    right.stackplot(100 * both.volatilities, 100 * both.weights.to_numpy().T, labels=list(both.weights))
    right.set(xlabel="Volatility (% a year)", ylabel="Weight with linkers (%)", ylim=(0, 100))
    right.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


if __name__ == "__main__":
    folder = output_folder()
    save(volatilities(), folder / "jarrow-yildirim-volatilities.png")
    save(hedging_errors(), folder / "jarrow-yildirim-hedging.png")
    save(frontiers(), folder / "jarrow-yildirim-frontier.png")
