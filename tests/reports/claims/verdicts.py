"""The rules of docs/reports.md for measures, limits and the leader, worked out afresh from raw results."""

import math
import re
from contextlib import suppress

from tests.reports.claims.checking import number

AMONG = "(Among the like-for-like strategies, )?"
WHO = "([Tt]he current policy|“NAME”)"
NAMES = "(“NAME”(?:(?:, | and )“NAME”)*)"
WHERE = r"((?: in both models| in all \w+ models| in \w+ of \w+ models)?)"
_WAYS = {
    "the measure of the liabilities": ("measure",),
    "the promise": ("indexation", "accrual"),
    "regular contributions": ("contributions",),
}


def names(text):
    return re.findall("“([^”]+)”", text)


def who(text):
    return (names(text) or ["Current"])[0]


def saver(case):
    return case.settings["fund"].get("kind") == "savings"


def models_in(case, text):
    """'the “A” and “B” models', 'both models' or 'all three models'; None if they are not the study's."""
    if names(text):
        with suppress(KeyError):
            return {case.model(label) for label in names(text)}
        return None
    count = 2 if "both" in text else number(text.split()[-2])
    return set(case.models) if count == len(case.models) else None


def counted(case, where):
    """The number of models that a WHERE speaks of; None if it has their total wrong."""
    if found := re.fullmatch(r" in (\w+) of (\w+) models", where):
        return number(found[1]) if number(found[2]) == len(case.models) else None
    total = 1 if not where else 2 if "both" in where else number(where.split()[-2])
    return total if total == len(case.models) else None


def unlike(case, strategy):
    def lever(name, key):
        value = case.policy(name).get(key)
        return {k: v for k, v in value.items() if v is not None} if isinstance(value, dict) else value

    return [
        way for way, keys in _WAYS.items() if any(lever(strategy, k) != lever("Current", k) for k in keys)
    ]


def ranked(case):
    return [name for name in case.strategies if not unlike(case, name)]


def scoped(case, qualifier):
    """A sentence on the ranked strategies says so if and only if some are set apart."""
    return bool(qualifier) == (ranked(case) != case.strategies)


def is_net(case):
    return not saver(case) and any(
        abs(plain - case.values(f"net_{metric}", name)[model]) > 1e-9
        for name in case.strategies
        for metric in ("funding_ratio_p50", "funding_ratio_cvar5")
        for model, plain in case.values(metric, name).items()
        if plain is not None
    )


def measures(case):
    """The median, the bad case and the risk."""
    fund = case.settings["fund"]
    if saver(case):
        payout = fund.get("retirement", {})
        series = "real_income" if "annuity" in payout else "real_wealth"
        risk = "outliving" if "drawdown" in payout else "missed_target" if payout else "real_loss"
    else:
        series = "net_" * is_net(case) + "funding_ratio"
        risk = "underfunding" if fund["funding_ratio"] < 1 else "ever_underfunded"
    return f"{series}_p50", f"{series}_cvar5", f"{risk}_probability"


def median_named(case, label):
    return f"{label.replace(' ', '_')}_p50" == measures(case)[0]


def risk_named(case, label):
    return measures(case)[2].removesuffix("_probability") == {
        f"a deficit in year {case.year}": "underfunding",
        f"a deficit by year {case.year}": "ever_underfunded",
        "a real loss": "real_loss",
        "missing the target": "missed_target",
        "outliving the money": "outliving",
    }.get(label)


def sign(value, error, noise=1e-9):
    """1 or -1 beyond two standard errors, and else 0."""
    clear = value is not None and error is not None and abs(value) > max(2 * error, noise)
    return int(math.copysign(1, value)) if clear else 0


def gaps(case, metric, strategy):
    return case.values(metric, strategy, table="differences")


def signs(case, metric, strategy):
    errors = case.values(metric, strategy, table="differences", column="std_error")
    noise = 1e-4 if re.search("surplus|_pv|real_(wealth|income)", metric) else 1e-9
    return {m: sign(value, errors[m], noise) for m, value in gaps(case, metric, strategy).items()}


def outcomes(case, strategy):
    if unlike(case, strategy):
        return ["not like for like"] * len(case.models)
    found = []
    for model in case.models:
        ways = {
            way * signs(case, metric, strategy)[model]
            for metric, way in zip(measures(case), (1, 1, -1), strict=True)
        }
        moved = any(abs(gaps(case, metric, strategy)[model] or 0) > 1e-9 for metric in measures(case))
        clear = {
            (True, True): "a trade-off",
            (True, False): "a gain with no clear loss",
            (False, True): "a loss with no clear gain",
        }
        found.append(clear.get((1 in ways, -1 in ways), "too close to call" if moved else "no different"))
    return found


def limit_checks(case, strategy, model):
    """(met, close) for each limit, from the study file's bounds and the metrics."""
    for limit in case.settings.get("limits", ()):
        metric = limit["metric"]
        if "below" in limit and limit["below"] != 1:
            metric = f"ever_below_{100 * limit['below']:.6g}_probability"
        value, error = (
            case.values(metric, strategy, limit.get("year"), column=c)[model] for c in ("value", "std_error")
        )
        if value is None:
            yield False, False
        else:
            room = limit["max"] - value if "max" in limit else value - limit["min"]
            yield room >= -1e-12, bool(error) and abs(room) <= 2 * error


def met(case, strategy):
    return [m for m in case.models if all(ok for ok, _ in limit_checks(case, strategy, m))]


def bounds(case, strategy, models):
    """The models met if all close calls fail, and if all pass."""
    found = [list(limit_checks(case, strategy, model)) for model in models]
    return (
        sum(all(ok and not close for ok, close in each) for each in found),
        sum(all(ok or close for ok, close in each) for each in found),
    )


def worst(case, strategy, measure=0):
    values = case.values(measures(case)[measure], strategy).values()
    return -math.inf if None in values else min(values)


def order(case):
    return sorted(ranked(case), key=lambda s: (len(met(case, s)), worst(case, s)), reverse=True)


def _above(case, model, one, other):
    metric = measures(case)[0] if saver(case) else "net_funding_ratio_p50"
    key = {"model": model, "strategy": one, "other": other, "metric": metric}
    row = next(r for r in case.raw["pairs"] if key.items() <= r.items())
    return sign(row["value"], row["std_error"]) > 0


def ahead(case, model, one, other):
    margin = bounds(case, one, [model])[0] - bounds(case, other, [model])[1]
    return one != other and (margin > 0 or (margin == 0 and _above(case, model, one, other)))


def firsts(case, model):
    return {s for s in ranked(case) if not any(ahead(case, model, other, s) for other in ranked(case))}


def rivals(case):
    """Those that the first strategy does not clearly beat."""
    first, *others = order(case)

    def beaten(other):
        if margin := bounds(case, first, case.models)[0] - bounds(case, other, case.models)[1]:
            return margin > 0
        own, own_errors, theirs, errors = (
            case.values(measures(case)[0], name, column=column)
            for name in (first, other)
            for column in ("value", "std_error")
        )
        low = min(theirs, key=theirs.get)
        return all(
            _above(case, m, first, other)
            or (m != low and own[m] - theirs[low] > 2 * math.hypot(own_errors[m], errors[low]))
            for m in case.models
        )

    return [other for other in others if not beaten(other)]


def leader(case):
    first = order(case)[0]
    return first if "limits" in case.settings and met(case, first) and not rivals(case) else None
