"""Figures 2 to 4 of Jarner and Preisel (2017): python examples/papers/five_factor.py [FOLDER]"""

import numpy as np
from _figures import output_folder, save
from matplotlib.figure import Figure

import alm
from alm.models import five_factor as ff

TABLE_2 = [{}, {"rho_rpi": 0}, {"l": 0.03}, {"k": 0.1}, {"h": -0.0025}]
TABLE_3 = [
    dict.fromkeys(["kappa", "sigma_r", "alpha", "sigma_x", "beta", "sigma_pi", "rho_rpi", "rho_Spi"], 0),
    {"kappa": 0.05, "alpha": 0, "sigma_x": 0},
    {"kappa": 0.05},
    {"kappa": 0.05, "sigma_x": 0.015},
    {"kappa": 0.1, "sigma_x": 0.015},
]


def published(**changes):
    return alm.make_model("five-factor", "published", **changes)


def two_panels(title):
    figure = Figure(figsize=(10, 4), layout="constrained")
    figure.suptitle(title)
    return figure, figure.subplots(1, 2)


def break_even_curves():
    figure, panels = two_panels("Figure 2: break-even inflation for the cases of Table 2")
    terms = np.linspace(0, 50, 101)
    for panel, pi0 in zip(panels, (0, 0.02), strict=True):
        for case, changes in enumerate(TABLE_2, start=1):
            model = published(**{"a": 0.095, "h": 0, "pi0": pi0} | changes)
            panel.plot(terms, 100 * ff.breakeven_rates(model, terms), label=f"Case {case}")
        panel.set(title=f"Expected inflation starts at {pi0:.0%}", xlabel="Term in years", ylabel="% a year")
    panels[0].legend()
    return figure


def equity_risk():
    figure, panels = two_panels("Figure 3: standard deviation of log equity for the cases of Table 3")
    times = np.linspace(0, 50, 101)
    for panel, index, title in zip(panels, ("equity", "real_equity"), ("Nominal", "Real"), strict=True):
        for case, changes in enumerate(TABLE_3, start=1):
            panel.plot(
                times, ff.log_index_distribution(published(**changes), index, times).sd, label=f"Case {case}"
            )
        panel.set(title=title, xlabel="Years")
    panels[0].legend()
    return figure


def sharpe_ratios():
    figure, (means, densities) = two_panels("Figure 4: Sharpe ratios for the parameters of Table 4")
    model, times, ratios = published(), np.linspace(0, 50, 101), np.linspace(-0.6, 0.9, 301)
    portfolios = dict(zip(("Equity", "10-year bonds", "15-year linkers"), np.eye(3), strict=True))
    portfolios["Factors (40, 40, 20)"] = ff.factor_weights(model, [40, 40, 20], 10, 15)
    for name, weights in portfolios.items():
        means.plot(times, ff.sharpe_ratio_distribution(model, weights, 10, 15, times).mean, label=name)
        mean, sd = ff.sharpe_ratio_distribution(model, weights, 10, 15, times=15)
        densities.plot(ratios, np.exp(-(((ratios - mean) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi)))
    means.set(title="Expected Sharpe ratio", xlabel="Years")
    means.legend()
    densities.set(title="Density in year 15", xlabel="Sharpe ratio")
    return figure


if __name__ == "__main__":
    for draw in (break_even_curves, equity_risk, sharpe_ratios):
        save(draw(), output_folder() / f"five-factor-{draw.__name__.replace('_', '-')}.png")
