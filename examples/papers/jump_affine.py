"""Figures 1, 2, 7, 8 and 10 of van den Goorbergh, Molenaar, Steenbeek and Vlaar (2011), as reconstructed."""

import numpy as np
from _figures import output_folder, save
from matplotlib.figure import Figure

import alm
from alm.models.jump_affine import JumpAffine, risk_term_structure, shock_responses


def panels(title: str, count: int) -> tuple[Figure, list]:
    figure = Figure(figsize=(4 * count, 3.6), layout="constrained")
    figure.suptitle(f"{title} (reconstructed parameters)")
    return figure, list(figure.subplots(1, count))


def fan(axes, x, values, title: str, label: str) -> None:
    for tail in (0.5, 5):
        axes.fill_between(x, *np.percentile(values, [tail, 100 - tail], axis=1), color="C0", alpha=0.2)
    axes.plot(x, np.median(values, axis=1))
    axes.set(title=title, xlabel=label, ylabel="%")


folder = output_folder()
model = alm.make_model("jump-affine")
assert isinstance(model, JumpAffine)

terms = np.arange(1, 61)
responses = shock_responses(model, terms)
figure, row = panels("Figures 1 and 2: one standard deviation in a state, or a point of pibar", 2)
for axes, changes, title in zip(row, (responses.nominal, responses.real), ("Nominal", "Real"), strict=True):
    axes.plot(terms, 100 * changes.T, label=responses.names)
    axes.set(title=title, xlabel="Term, years", ylabel="Points")
row[0].legend(ncols=2)
save(figure, folder / "jump-affine-shocks.png")

s = alm.make_model("jump-affine", x0="crisis").simulate(4000, 15, 4)
figure, row = panels("Figure 7: median, 90% and 99% bands from an illustrative crisis", 4)
names = {"pi": "Inflation", "y": "Short rate", "xs": "Quarterly excess return", "cs": "Credit spread"}
for axes, (name, title) in zip(row, names.items(), strict=True):
    fan(axes, s.times, s.states[name], title, "Year")
save(figure, folder / "jump-affine-states.png")

s = model.simulate(4000, 50)
figure, row = panels("Figure 8: yields after 50 years", 2)
for axes, prices, title in zip(row, (s.nominal_prices, s.real_prices), ("Nominal", "Real"), strict=True):
    fan(axes, terms, (-100 * np.log(prices(50, terms)) / terms).T, title, "Term, years")
save(figure, folder / "jump-affine-curves.png")

figure, row = panels("Figure 10: risk by horizon", 3)
for state in ("equilibrium", "crisis"):
    risk = risk_term_structure(model, 20, state)
    lines = {
        "Equity volatility, %": 100 * risk.volatilities[:, 0],
        "10-year bond volatility, %": 100 * risk.volatilities[:, 1],
        "Their correlation": risk.correlations[:, 0, 1],
    }
    for axes, (title, line) in zip(row, lines.items(), strict=True):
        axes.plot(np.arange(1, 81) / 4, line, label=state)
        axes.set(title=title, xlabel="Horizon, years")
row[0].legend()
save(figure, folder / "jump-affine-risk.png")
