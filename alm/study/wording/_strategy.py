"""A strategy in sentences, for `alm check` and the reports."""

import math
from collections.abc import Mapping

from alm.projection import Hedge, SavingsAccount
from alm.study._study import Optimization, Strategy, Study
from alm.study.wording._policy import percent
from strategies import Derisking, FixedMix, GlidePath

_RATIOS = {"hedge", "inflation"}
_MOVES = {"glide": "glide path", "derisk": "de-risking trigger"}


def strategy_in_words(strategy: Strategy, study: Study) -> tuple[str, str]:
    """Its kind, and how it invests."""
    rule = strategy.rule
    if isinstance(rule, Optimization):
        kind, text = "optimized", _aim(rule, study)
        if rule.found is not None and not isinstance(moves := rule.found.rule(rule.year), FixedMix):
            text += f" {_glide(moves, study) if isinstance(moves, GlidePath) else _derisking(moves)}"
    elif strategy.split is not None:
        split = ", ".join(f"{name} {share:g}" for name, share in strategy.split.items())
        kind, text = "factor-mix", f"A fixed mix that aims to split its risk as {split}."
    elif isinstance(rule, GlidePath):
        kind, text = "glide-path", _glide(rule, study)
    elif isinstance(rule, Derisking):
        kind, text = "derisking", _derisking(rule)
    elif isinstance(rule, FixedMix):
        kind, text = "fixed-mix", "A fixed mix."
    else:
        kind, text = "rule", "The user's own rule."
    sentences = [text] + [_rebalancing(strategy)] * (kind != "rule")
    unknown = isinstance(rule, Optimization) and "hedge" in rule.vary and rule.found is None
    if strategy.hedge is not None and not unknown:
        sentences.append(_hedge(strategy.hedge))
    return kind, " ".join(sentences)


def _glide(rule: GlidePath, study: Study) -> str:
    age = study.fund.age if isinstance(study.fund, SavingsAccount) else None
    stages = "; ".join(
        f"{mix_in_words(mix)} by year {year:g}" + ("" if age is None else f", at age {age + year:g}")
        for year, mix in rule.mixes.items()
        if year
    )
    return f"Moves in straight lines to {stages}."


def _derisking(rule: Derisking) -> str:
    bases = {basis for basis, _ in rule.levels}
    own = " on the fund's own measure" * (len(bases) > 1)
    stages = "; ".join(
        f"to {mix_in_words(mix)} at {percent(level)}{f' on the {basis} basis' if basis else own}"
        for (basis, level), mix in zip(rule.levels, rule.triggers.values(), strict=True)
    )
    order = "The last of these that is reached sets the mix. " * (len(bases) > 1)
    back = "It switches back if the ratio falls." if rule.reversible else "It never switches back."
    return f"Switches as the funding ratio rises: {stages}. {order}{back}"


def _hedge(hedge: Hedge) -> str:
    holds = hedge.asset or "the liabilities' own cash flows"
    text = f"An overlay in {holds}, funded with cash, "
    text += "aims to bring" if hedge.collateral else "brings"
    text += f" the {'interest ' * (hedge.inflation is not None)}hedge ratio to {percent(hedge.ratio)}"
    if hedge.inflation is not None:
        text += f" and, with inflation swaps, the inflation hedge ratio to {percent(hedge.inflation)}"
    text += f", measured on the {hedge.basis} basis." if hedge.basis else "."
    if hedge.collateral:
        text += (
            f" It is cut back whenever a {100 * hedge.buffer:g}-point rise in rates would cost it more than "
            f"its collateral ({', '.join(hedge.collateral)}) would then be worth."
        )
    return text


def mix_in_words(mix: Mapping[str, float]) -> str:
    return ", ".join(f"{100 * weight:.4g}% {asset}" for asset, weight in mix.items() if weight)


def _rebalancing(strategy: Strategy) -> str:
    if math.isinf(strategy.every):
        return "It is bought and held."
    when = "at every step"
    if strategy.every:
        when = (
            f"every {strategy.every:g} years"
            if strategy.every > 1
            else f"every {12 * strategy.every:g} months"
        )
    if strategy.band:
        return f"It is reviewed {when}, and restored if a weight is over {100 * strategy.band:g} points off."
    return f"It is rebalanced {when}."


def _aim(problem: Optimization, study: Study) -> str:
    def level(value: float) -> str:
        savings = isinstance(study.fund, SavingsAccount)
        return f"{study.currency} {value:,.10g}".lstrip() if savings else percent(value)

    outcome, limits = (problem.outcome or study.fund.outcome).replace("_", " "), problem.constraints
    tail = f"the worst {100 * (1 - problem.objective.level):.3g}% of paths"
    aim = {
        "min-cvar": f"the highest mean {outcome} in {tail}",
        "min-variance": f"the lowest variance of the {outcome}",
        "max-mean": f"the highest mean {outcome}",
        "max-median": f"the highest median {outcome}",
        "min-contributions": "the lowest mean present value of contributions to date in "
        + tail.replace("worst", "costliest"),
    }[problem.aim]
    chosen = "factor split" if problem.over_factors else "mix" if problem.vary - _RATIOS else "fixed mix"
    moves = [words for name, words in _MOVES.items() if name in problem.vary]
    ratios = f"hedge ratio{'s' * ('inflation' in problem.vary)}" * ("hedge" in problem.vary)
    free = " and ".join(filter(None, [chosen, ratios, " or ".join(moves)]))
    text = f"The {free} with {aim} in year {problem.year}"
    if len(study.models) > 1:
        text += f", under {problem.model or 'the least favourable model'}"
    given = [
        problem.limits and f"the board's limits{' in every model' * (len(study.models) > 1)}",
        limits.min_mean is not None and f"a mean of at least {level(limits.min_mean)}",
        limits.min_tail is not None and f"a mean in {tail} of at least {level(limits.min_tail)}",
        limits.max_volatility is not None and f"a volatility of at most {percent(limits.max_volatility)}",
        limits.max_leverage is not None and f"gross holdings of at most {percent(limits.max_leverage)}",
        limits.max_turnover is not None and f"a turnover of at most {percent(limits.max_turnover)}",
        *(f"{percent(g.low)} to {percent(g.high)} in {name}" for name, g in limits.groups.items()),
        *(
            f"{percent(low)} to {percent(high)} in {name}"
            for name, (low, high) in limits.bounds.items()
            if not problem.over_factors
        ),
    ]
    if stated := [part for part in given if part]:
        text += f", given {' and '.join(stated)}"
    fitted = {
        min(problem.paths, study.path_counts(name)[1])
        for name in study.models
        if problem.model in (None, name)
    }
    paths = " to ".join(f"{count:,}" for count in sorted({min(fitted), max(fitted)}))
    return f"{text}. It is fitted on {paths} paths of its own, and reported on others."
