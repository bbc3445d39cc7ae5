"""Figures 1 to 3 of Cairns (2000): yields along one path, and their dependence on the three factors."""

import numpy as np
from _figures import output_folder, save
from matplotlib.figure import Figure

import alm
from alm.models.positive_interest import PositiveInterest, par_yields, zero_yields

folder = output_folder()
model = alm.make_model("positive-interest", "published")
assert isinstance(model, PositiveInterest)
paths = model.simulate(paths=5, years=100, steps_per_year=4, seed=1)
x = np.stack([paths.states[f"x{j}"] for j in (1, 2, 3)], axis=-1)
par, spot = 100 * par_yields(model, 25, x)[..., 0], 100 * zero_yields(model, 0.25, x)[..., 0]

for number, label, rates in [
    (1, "25-year par yield (%)", par),
    (2, "25-year par yield (%)", par),
    (3, "3-month rate (%)", spot),
]:
    figure = Figure(figsize=(9, 6), layout="constrained")
    figure.suptitle(f"After Cairns (2000), Figure {number}, with an illustrative real-world drift")
    first, *others = figure.subplots(2, 2).flat
    first.plot(paths.times, rates[:, 0] if number == 1 else rates, linewidth=0.7)
    first.set(xlabel="Year", ylabel=label)
    for j, axes in enumerate(others):
        if number == 1:
            axes.plot(paths.times, x[:, 0, j], linewidth=0.7)
            axes.set(xlabel="Year", ylabel=f"Factor {j + 1}")
        else:
            axes.scatter(x[..., j], rates, s=2)
            axes.set(xlabel=f"Factor {j + 1}", ylabel=label)
    save(figure, folder / f"positive-interest-{number}.png")
