"""Figures 4.4 to 4.9 of Qian (2010): the moments of returns under the three variants."""

import numpy as np
from _figures import output_folder, save
from matplotlib.figure import Figure

import alm
from alm.models.multivariate_ou import MultivariateOU, OUProcess, published_global

TIMES = np.arange(401) / 4
MIXES = {"60/30/10": [0.6, 0.3, 0.1], "60/10/30": [0.6, 0.1, 0.3], "30/10/60": [0.3, 0.1, 0.6]}
STYLES = {"multivariate": "-", "univariate": "--", "global": ":"}
TITLES = ("Mean rate", "Variance of the rate", "Mean accumulated return", "Variance of accumulated return")


def process(preset: str) -> OUProcess:
    """The return process of a preset."""
    model = alm.make_model("multivariate-ou", preset)
    assert isinstance(model, MultivariateOU)
    return model.process


def draw(title: str, mixes: dict[str, list[float]], portfolios: bool) -> Figure:
    """A column for each mix, a row for each moment and a line for each variant."""
    rows = 4 if portfolios else 2
    figure = Figure(figsize=(11, 2.4 * rows + 0.6), layout="constrained")
    axes = figure.subplots(rows, 3, sharex=True)
    for column, (name, weights) in zip(axes.T, mixes.items(), strict=True):
        variants: dict[str, tuple[OUProcess, list[float]]] = {
            "multivariate": (process("published"), weights),
            "univariate": (process("published-univariate"), weights),
        }
        if portfolios:
            variants["global"] = (published_global(weights), [1.0])
        for variant, (returns, w) in variants.items():
            rate, rate_covariance = returns.instantaneous_moments(TIMES, w)
            total, total_covariance = returns.accumulated_moments(TIMES, w)
            lines = (rate, np.diag(rate_covariance), total, np.diag(total_covariance))
            for panel, line in zip(column, lines[:rows], strict=True):
                panel.plot(TIMES, line, STYLES[variant], label=variant)
        column[0].set_title(name)
        column[-1].set_xlabel("Years from 2007")
    for panel, label in zip(axes[:, 0], TITLES[:rows], strict=True):
        panel.set_ylabel(label)
    axes[0, 0].legend()
    figure.suptitle(f"{title}, from reconstructed starting rates")
    return figure


if __name__ == "__main__":
    folder = output_folder()
    assets = dict(zip(("Bond", "Bill", "Equity"), np.eye(3).tolist(), strict=True))
    save(draw("Qian, Figures 4.4 and 4.5", assets, False), folder / "multivariate-ou-assets.png")
    figure = draw("Qian, Figures 4.6 to 4.9: bond/bill/equity portfolios", MIXES, True)
    save(figure, folder / "multivariate-ou-portfolios.png")
