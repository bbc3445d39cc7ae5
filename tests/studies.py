"""Small study files for tests."""

import numpy as np
import pandas as pd

import alm

CALM = "{ sigma_r = 0, sigma_S = 0, sigma_x = 0, sigma_pi = 0, sigma_I = 0 }"

ASSETS = """
equity = { kind = "equity" }
bonds = { kind = "nominal-bond", maturity = 10 }
linkers = { kind = "inflation-bond", maturity = 15 }
match = { kind = "liability-match" }
cash = { kind = "cash" }
"""

MARKET = """
[market]
nominal = { rate = 0.03 }
real = { rate = 0.01 }
"""

FLOWS = "time,nominal,real\n" + "".join(
    f"{month / 12!r},{100 * 0.996**month:.6f},{40 * 0.997**month:.6f}\n" for month in range(720)
)


def write_study(
    folder,
    *,
    simulation="paths = 400\nyears = 10",
    market=MARKET,
    models='[[models]]\nkind = "five-factor"',
    calm=False,
    assets=ASSETS,
    fund='funding_ratio = 1.1\ncash_flows = "flows.csv"',
    strategies=None,
    flows=FLOWS,
    extra="",
):
    """A study file in `folder`. `strategies` maps names to their settings; `calm` removes all volatility."""
    strategies = strategies or {"Current": "weights = { equity = 0.5, bonds = 0.4, cash = 0.1 }"}
    listed = "".join(f'[[strategies]]\nname = "{name}"\n{text}\n' for name, text in strategies.items())
    models += f"\nparameters = {CALM}" if calm else ""
    (folder / "flows.csv").write_text(flows)
    path = folder / "study.toml"
    path.write_text(
        f'format = 1\nname = "Test fund"\ncurrency = "EUR"\nvaluation_date = 2025-12-31\n'
        f"[simulation]\n{simulation}\n{market}\n{models}\n[assets]\n{assets}\n[fund]\n{fund}\n{listed}\n{extra}\n",
        encoding="utf-8",
    )
    return path


def run_study(folder, **settings):
    return alm.run(alm.load_study(write_study(folder, **settings)))


def other_warnings(notes):
    """The warnings among (topic, text) pairs, but for the omissions that these small studies share."""
    shared = ("market.presets", "Deaths are taken as certain", "no more than cash earns", "no collateral,")
    return [text for topic, text in notes if topic == "warning" and not any(part in text for part in shared)]


def metric(results, name, strategy=None, model=None, column="value"):
    """A metric by year, for the first strategy and model unless they are named."""
    rows = results.metrics
    strategy, model = strategy or rows["strategy"].iloc[0], model or rows["model"].iloc[0]
    chosen = rows[(rows["metric"] == name) & (rows["strategy"] == strategy) & (rows["model"] == model)]
    assert len(chosen), f"no metric {name}"
    return chosen.sort_values("year")[column].to_numpy()


def projection_file(folder, rate=0.07, liability=5000.0, payroll=None, normal_cost=None, benefits=None):
    """Write projection.csv, which rolls forward at `rate`, and return it."""
    if payroll is None:
        payroll = 1000 * 1.03 ** np.arange(16)
        normal_cost, benefits = 0.12 * payroll, 0.28 * payroll
    owed = [liability]
    for net in (normal_cost - benefits)[:-1]:
        owed.append((owed[-1] + net) * (1 + rate))
    amounts = {"payroll": payroll, "normal_cost": normal_cost, "benefits": benefits, "liability": owed}
    table = pd.DataFrame({"year": 2026 + np.arange(len(owed)), **amounts})
    table.to_csv(folder / "projection.csv", index=False)
    return table
