"""Seeded studies across all the levers.

A lever's settings are dealt like cards, so every one comes up within a few studies and in new company.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from tests.studies import projection_file

KINDS = ("five-factor", "jump-affine", "multivariate-ou", "jarrow-yildirim", "positive-interest")
ASSETS = {
    "bonds": {"kind": "nominal-bond", "maturity": 12},
    "linkers": {"kind": "inflation-bond", "maturity": 15},
}
CLASSES = (
    "class,return,volatility,equity,property,cash\n"
    "equity,7%,16%,1,,\nproperty,6%,12%,0.5,1,\ncash,3%,1%,0,0,1\n"
)
MEASURES = (None, {"rate": 0.07}, {"curve": "nominal", "spread": 0.01}, "real")
INDEXATION = (
    None,
    "full",
    {"rule": "full", "cap": 0.025},
    {"rule": "fixed", "rate": 0.02},
    {"rule": "conditional", "from": 1.0, "to": 1.3},
    {"rule": "full", "cap": 0.05, "floor": 0},
)
ACCRUAL = (None, {"rate": 0.02}, None, {"rate": 0.03, "entrants": {"age": 30, "salary": 45000, "count": 4}})
DEFICITS = (
    {},
    {"repair": {"below": 1.0, "years": 5}},
    {"amortisation": {"years": 10}, "smoothing": {"years": 3}},
    {"cuts": {"below": 0.95, "years": 5}},
    {"repair": {"below": 1.0, "years": 8}, "cuts": {"below": 0.85, "years": 10}},
)


class Dealer:
    """Deals each lever's settings in a shuffled order, and shuffles again when they are used up."""

    def __init__(self, seed):
        self.rng, self._decks = np.random.default_rng(seed), {}

    def __call__(self, lever, *settings):
        deck = self._decks.setdefault(lever, [])
        if not deck:
            deck += self.rng.permutation(len(settings)).tolist()
        return settings[deck.pop()]


def draw_studies(folder: Path, seed: int, count: int):
    """Yields each study's file and its settings. Of every eight, one is a saver and one a projection."""
    deal = Dealer(seed)
    for number in range(count):
        place = folder / f"study-{number}"
        place.mkdir()
        study = _common(deal, place, number)
        {5: _saver, 7: _projected}.get(number % 8, _fund)(deal, place, study)
        (place / "study.toml").write_text(
            "".join(f"{key} = {_toml(value)}\n" for key, value in study.items())
            + "valuation_date = 2025-12-31\n"
        )
        yield place / "study.toml", study


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{k} = {_toml(v)}" for k, v in value.items() if v is not None) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value)


def _common(deal, folder, number):
    kinds = deal.rng.permutation(KINDS)[: deal("models", 1, 2, 2, 3)].tolist()
    study = {
        "format": 1,
        "name": "Drawn",
        "currency": "EUR",
        "simulation": {"paths": 300, "years": deal("years", 4, 10, 12), "seed": number + 1},
        "market": {
            "nominal": {"rate": 0.03},
            "real": {"rate": 0.01},
            "presets": deal("presets", "uk", "us", "euro", None),
            "borrowing_spread": deal("borrowing", None, 0.004),
        },
        "models": [{"kind": kind} for kind in kinds],
        "assets": dict(ASSETS),
    }
    if deal("classes", False, False, False, True):
        (folder / "classes.csv").write_text(CLASSES)
        study["asset_classes"] = {
            **{"file": "classes.csv", "returns": "arithmetic", "years": 10},
            **{"equity": "equity", "cash": "cash"},
        }
    else:
        study["assets"] |= {"equity": {"kind": "equity"}, "cash": {"kind": "cash"}}
    return study


def _mix(deal, equity=None):
    equity = int(deal.rng.integers(1, 8)) * 10 if equity is None else equity
    bonds = int(deal.rng.integers(0, (90 - equity) // 10 + 1)) * 10
    points = {"equity": equity, "bonds": bonds, "linkers": 90 - equity - bonds, "cash": 10}
    return {name: share / 100 for name, share in points.items() if share}


def _strategies(deal, study, kinds):
    """`kinds` maps each name to what it adds to a drawn mix."""
    names = [deal(f"strategy {tuple(kinds)}", *kinds) for _ in range(deal("alternatives", 0, 1, 2, 3, 3))]
    study["strategies"] = [{"name": "Current", "weights": _mix(deal)}]
    for name in dict.fromkeys(names):
        entry = {"name": name, "weights": _mix(deal), **kinds[name]}
        study["strategies"].append(entry | ({"weights": None} if "optimize" in entry else {}))
    if not any("hedge" in s or min((s["weights"] or {"": 0}).values()) < 0 for s in study["strategies"]):
        study["market"]["borrowing_spread"] = None


def _members(deal, folder, tranche, unread):
    rng, count = deal.rng, 30
    ages = np.linspace(*deal("ages", (30, 85), (55, 92)), count).round(1)
    status = np.where(ages >= 65, "pensioner", np.where(np.arange(count) % 3, "active", "deferred"))
    table = {"sex": rng.choice(["M", "F"], count), "age": ages, "status": status}
    table["pension"] = rng.integers(5, 30, count) * 1000
    table["salary"] = np.where(status == "active", 50000, np.nan)
    if tranche:
        table["later"] = rng.integers(2, 12, count) * 1000
    if unread:
        table["bridging amount"] = rng.integers(1, 5, count) * 1000
    pd.DataFrame(table).to_csv(folder / "members.csv", index=False)


def _fund(deal, folder, study):
    years = study["simulation"]["years"]
    policy = {"measure": deal("measure", *MEASURES), "indexation": deal("indexation", *INDEXATION)}
    policy |= deal("deficits", *DEFICITS) | {"expenses": deal("expenses", None, {"assets": 0.004})}
    fund = {"funding_ratio": deal("ratio", 0.45, 0.8, 0.96, 1.0, 1.15, 1.7), "policy": policy}
    paid = {"schedule": deal("schedule", None, None, [150_000] * 4)}
    if deal("source", "members", "members", "cash flows") == "members":
        tranche = deal("tranche", False, False, True)
        _members(deal, folder, tranche, deal("unread", False, False, True))
        fund |= {"members": "members.csv", "mortality": {"male": "soa:833", "female": "soa:832"}}
        if tranche:
            fund["tranches"] = {"later": {"column": "later", "increases": {"rule": "full", "cap": 0.05}}}
        fund["longevity"] = deal("longevity", None, None, {"deaths": True}, {"trend": "cbd", "deaths": True})
        policy["accrual"] = deal("accrual", *ACCRUAL)
        if policy["accrual"]:
            paid |= deal("contributions", {"cost": 1.0}, {"rate": 0.2})
            policy["holiday"] = deal("holiday", None, {"above": 1.3})
    else:
        times = np.arange(deal("last payment", 60, 8, 40)) + 0.5
        real = deal("real flows", 0, 1e5) * 0.97**times
        flows = pd.DataFrame({"time": times, "nominal": 4e5 * 0.96**times, "real": real})
        flows.round(2).to_csv(folder / "flows.csv", index=False)
        fund["cash_flows"] = "flows.csv"
    policy["contributions"] = paid if any(paid.values()) else None
    if deal("basis", False, False, True):
        fund["bases"] = {"buyout": {"measure": {"curve": "nominal", "spread": -0.003}, "loading": 0.02}}
    study["fund"] = fund
    study["assets"]["match"] = {"kind": "liability-match"}
    safe = {"match": 0.9, "cash": 0.1}
    other_promise = {"rule": "fixed", "rate": 0.01} if policy["indexation"] is None else "none"
    kinds = {
        "Other mix": {},
        "Matched": {"weights": safe},
        "Hedged": {"hedge": {"ratio": 0.95}},
        "Secured": {"hedge": {"ratio": 1.0, "collateral": ["cash"], "basis": fund.get("bases") and "buyout"}},
        "Borrowing": {"weights": {"equity": 0.6, "bonds": 0.7, "cash": -0.3}},
        "Gliding": {"glide": [{"year": years, "weights": safe}]},
        "De-risking": {"derisk": [{"above": fund["funding_ratio"] + 0.1, "weights": safe}]},
        "Remeasured": {"policy": {"measure": {"rate": 0.09}}},
        "Other promise": {"policy": {"indexation": other_promise}},
        "Paying more": {"policy": {"contributions": {**paid, "schedule": [400_000] * 3}}},
        "Optimised": {"optimize": {"objective": "min-cvar", "paths": 200, "by_model": False}},
    }
    if "cash_flows" in fund and times[-1] < 10:
        kinds["Optimised"]["optimize"]["year"] = 4
    _strategies(deal, study, kinds)
    level = round(fund["funding_ratio"] - 0.2, 2)
    floor = {"metric": "ever_underfunded_probability", "below": level, "max": deal("chance", 0.02, 0.3, 0.9)}
    tail = {"metric": "funding_ratio_p5", "year": 2, "min": level}
    if limits := deal("limits", [], [floor], [floor], [floor, tail]):
        study["limits"] = limits
    if "mortality" in fund and deal("annuities", False, False, False, True):
        study["annuities"] = {"ages": [65]}


def _projected(deal, folder, study):
    projection_file(folder)
    policy = {
        "measure": {"rate": 0.07},
        "contributions": {"cost": 1, "members": 0.05, "max": deal("cap", None, 0.3)},
        "amortisation": {"years": 20, "growth": 0.03},
        "smoothing": deal("smoothing", None, {"years": 5}),
    }
    file = {"file": "projection.csv", "scale": 1000}
    study["fund"] = {"funding_ratio": deal("plan's ratio", 0.7, 1.05), "projection": file, "policy": policy}
    layers = {"policy": {"amortisation": {"years": 10, "layers": True}}}
    _strategies(deal, study, {"Other mix": {}, "Layers": layers})
    if deal("plan's limits", True, False):
        study["limits"] = [{"metric": "ever_underfunded_probability", "below": 0.5, "max": 0.3}]


def _saver(deal, folder, study):
    years = study["simulation"]["years"]
    fund = {"kind": "savings", "initial": 80_000, "deposit": 6000}
    fund["fees"] = deal("fees", None, {"assets": 0.005})
    income = deal("income", {"annuity": {"indexation": "prices"}}, {"drawdown": {"share": 0.4}}, None)
    if income:
        fund["age"] = 69 - years
        fund["retirement"] = {"age": 66, "mortality": "soa:832", "target": {"income": 7000}, **income}
    study["fund"] = fund
    gliding = {"glide": [{"year": years, "weights": {"linkers": 1}}]}
    _strategies(deal, study, {"Other mix": {}, "Gliding": gliding, "Cash": {"weights": {"cash": 1}}})
    if deal("saver's limits", True, False):
        study["limits"] = [{"metric": "real_loss_probability", "max": 0.3}]


def _closed_fund(folder, name, years, fund, current, **more):
    """The same 30 members, or the same flows, under one strategy unless `more` says otherwise."""
    place = folder / name
    place.mkdir()
    _members(Dealer(0), place, tranche=False, unread=False)
    times = np.arange(30) + 0.5
    pd.DataFrame({"time": times, "nominal": 4e5 * 0.9**times}).to_csv(place / "flows.csv", index=False)
    study = {
        **{"format": 1, "name": "Drawn", "currency": "EUR"},
        "simulation": {"paths": 300, "years": years, "seed": 1},
        "market": {
            "nominal": {"rate": 0.03},
            "real": {"rate": 0.01},
            "presets": None,
            "borrowing_spread": None,
        },
        "models": [{"kind": "five-factor"}],
        "assets": {**ASSETS, "equity": {"kind": "equity"}, "match": {"kind": "liability-match"}},
        "fund": fund,
        "strategies": [{"name": "Current", **current}],
        **more,
    }
    lines = [f"{key} = {_toml(value)}\n" for key, value in study.items()]
    (place / "study.toml").write_text("".join(lines) + "valuation_date = 2025-12-31\n")
    return place / "study.toml", study


def _closed_funds(folder):
    """One runs off in surplus, under a lower cap than its own. One is matched, and so has no risk."""
    own, lower = ({"indexation": {"rule": "full", "cap": cap}} for cap in (0.05, 0.025))
    fund = {"funding_ratio": 1.4, "cash_flows": "flows.csv", "policy": own}
    current = {"weights": {"equity": 0.4, "bonds": 0.6}, "policy": lower}
    yield _closed_fund(folder, "running-off", 20, fund, current)
    fund = {"funding_ratio": 1.0, "members": "members.csv", "policy": {}}
    fund["mortality"] = {"male": "soa:833", "female": "soa:832"}
    yield _closed_fund(folder, "matched", 4, fund, {"weights": {"match": 1}})


def _within_limits(folder):
    """An optimiser that must meet a limit, and chooses the hedge too."""
    optimize = {"objective": "max-mean", "limits": True, "vary": ["hedge"], "paths": 200, "by_model": False}
    current = {"name": "Current", "weights": {"equity": 0.4, "bonds": 0.6}}
    optimised = {"name": "Optimised", "weights": None, "hedge": {"ratio": 0.2}, "optimize": optimize}
    more = {
        "models": [{"kind": "five-factor"}, {"kind": "jarrow-yildirim"}],
        "assets": {"equity": {"kind": "equity"}, "bonds": {"kind": "nominal-bond", "maturity": 3}},
        "strategies": [current, optimised],
        "limits": [
            {"metric": "ever_underfunded_probability", "below": 0.95, "max": 0.9},
            {"metric": "funding_ratio_p5", "year": 2, "min": 0.95},
        ],
    }
    fund = {"funding_ratio": 1.15, "cash_flows": "flows.csv", "policy": {}}
    return _closed_fund(folder, "within-limits", 3, fund, current, **more)


def special_studies(folder: Path):
    """Yields the same for studies that the draw is unlikely to reach."""
    yield _within_limits(folder)
    yield from _closed_funds(folder)
