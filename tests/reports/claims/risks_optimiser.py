"""Claims on the optimiser and its frontier."""

from tests.reports.claims.checking import Claims, number, shows
from tests.reports.claims.risks_shared import entry, names

claims = Claims("Optimiser", "Frontier")
claims.explain(
    "A strategy with a hedge, a rule or another policy can lie beyond it",
    "It is estimated from slopes on the optimiser's own paths and has no standard error, so read it as a "
    "rough guide",
)

_AIM = r"average net funding ratio in year (\d+)( on the worst 5% of paths)?"


def _asked(case):
    return entry(case, "Optimised")["optimize"]


def _year(case):
    return _asked(case).get("year", case.year)


def _is_aim(case, year, tail):
    return int(year) == _year(case) and _asked(case)["objective"] == ("min-cvar" if tail else "max-mean")


def _reached(case):
    """The objective by model, from the metrics of the strategy as it was then run."""
    statistic = {"min-cvar": "cvar5", "max-mean": "mean"}[_asked(case)["objective"]]
    return case.values(f"net_funding_ratio_{statistic}", "Optimised", _year(case))


@claims(
    f"For “Optimised” the optimiser chose the mix( and the hedge)? for the highest {_AIM}"
    r"(?:, in the wors[et] of the (\w+) models)?(, within the limits)?"
)
def sought(case, sentence, hedge, year, tail, models, within):
    asked = _asked(case)
    return (
        _is_aim(case, year, tail)
        and bool(hedge) == ("hedge" in asked.get("vary", ()))
        and number(models or "one") == len(case.settings["models"])
        and bool(within) == asked.get("limits", False)
    )


@claims("On the reported paths, which it had not seen, that is (FIGURE)")
def reached(case, sentence, value):
    return shows(value, min(_reached(case).values()))


@claims("It was not asked to meet the limits")
@claims("The mixes on it need not meet the study's limits")
def limits_not_asked(case, sentence):
    return bool(case.settings.get("limits")) and not _asked(case).get("limits")


@claims(
    "Against the best fixed mix, on the reported paths, the result is (better|worse) "
    "by (RANGE) points in every model"
)
def gain_over_fixed(case, sentence, way, size):
    if not case.raw.get("optimum_gains"):
        return False
    rows = case.table("optimum_gains").set_index("model")
    gains = (rows.index.map(_reached(case)) - rows.fixed_value) * (1 if way == "better" else -1)
    return (gains > 2 * rows.gain_error).all() and shows(size, *gains, unit=0.01)


@claims("What binds, and what a little more room would buy")
def binds(case, sentence):
    priced = {row["limit"] for row in case.raw.get("optimum_prices", ()) if row["kind"] == "limit"}
    binding = {row["limit"] for row in case.raw.get("optimum_margins", ()) if row["binds"]}
    return bool(priced) and priced == binding


@claims(f"Each gain is in the {_AIM}, with that one thing loosened")
def gains_in(case, sentence, year, tail):
    return _is_aim(case, year, tail)


@claims(
    "After rounding, on the reported paths, the result is (better|worse) by (RANGE) "
    "points(?: in every model)?"
)
def rounding(case, sentence, way, size):
    rows = case.table("rounded_costs").set_index("model")
    gains = (rows.value - rows.index.map(_reached(case))) * (1 if way == "better" else -1)
    return (gains > 2 * rows.cost_error).all() and shows(size, *gains, unit=0.01)


@claims(r"It meets (the|every) limit(?: in \w+(?: \w+)? models?)?")
def rounded_meets(case, sentence, which):
    limits = case.settings["limits"]
    return (which == "the") == (len(limits) == 1) and all(
        limit.get("min", -1e9) <= value <= limit.get("max", 1e9)
        for i, limit in enumerate(limits, start=1)
        for value in case.table("rounded_checks", limit=i).value
    )


def _frontier(case, model):
    return case.table("frontier", model=model, strategy=None).sort_values("point")


def _safest(case):
    return {model: _frontier(case, model).risk.iloc[0] for model in case.models}


@claims(
    "The frontier joins the fixed mixes that the optimiser of (“NAME”) found, from "
    "the safest to the one with "
    "the highest average"
)
def frontier_ends(case, sentence, name):
    """In the worst model at each point, and within sampling error: the mixes were fitted on other paths."""
    if (rows := case.table("frontier", optimizer=names(name)[0], strategy=None)).empty:
        return False
    points = rows.groupby("point")
    worst, errors = points[["risk", "mean"]].min(), points[["risk_error", "mean_error"]].max().max()
    return (
        worst.risk.iloc[0] >= worst.risk.max() - 2 * errors.risk_error
        and worst["mean"].iloc[-1] >= worst["mean"].max() - 2 * errors.mean_error
    )


@claims(
    "A strategy with a hedge, a rule or another policy can lie beyond it, and so can "
    "one that suits a single model"
)
@claims("The range is over the models")
def several_models(case, sentence):
    return len(case.settings["models"]) > 1


@claims("For the safest mix, the bad case is (RANGE)")
def safest_mix(case, sentence, size):
    return shows(size, *_safest(case).values())


@claims("The least favourable is the “(NAME)” model, so it is shown first")
def worst_frontier(case, sentence, label):
    safest = _safest(case) if case.raw.get("frontier") else {}
    return bool(safest) and case.model(label) == min(safest, key=safest.get)


@claims(
    "Along the frontier the average goes from (FIGURE) to (FIGURE), and the bad case "
    "from (FIGURE) to (FIGURE)"
)
def along_frontier(case, sentence, *figures):
    ends = _frontier(case, case.model(sentence.model)).iloc[[0, -1]]
    return all(map(shows, figures, [*ends["mean"], *ends.risk]))


@claims(r"Net funding ratio in year (\d+) under the “(NAME)” model")
def frontier_axes(case, sentence, year, label):
    """The strategies on the chart stand where the metrics put them."""
    model = case.model(label)
    return label == sentence.model and all(
        abs(row[key] - case.values(f"net_funding_ratio_{statistic}", row["strategy"], int(year))[model])
        < 1e-9
        for row in case.raw["frontier"]
        if row["model"] == model and row["strategy"]
        for key, statistic in (("mean", "mean"), ("risk", "cvar5"))
    )


@claims("Higher and further right is better")
def right_is_better(case, sentence):
    return {row["measure"] for row in case.raw.get("frontier", ())} == {"tail_mean"}
