"""One-period minimum CVaR with 8 assets, beside skfolio's `MeanRisk`: `python benchmarks/cvar.py`.

Both get the same fat-tailed, correlated returns, and must reach the same CVaR. Times are the process's CPU
time, the median over three seeds, after a run that pays for the imports.
"""

import time
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np

from strategies import Objective, optimize_one_period, tail_mean

ASSETS = list("abcdefgh")
LEVEL = 0.95
TARGETS = {10_000: 2, 100_000: 10}
SEEDS = (1, 2, 3)


def make_returns(scenarios: int, seed: int) -> np.ndarray:
    rng = np.random.Generator(np.random.PCG64(seed))
    shocks = rng.standard_t(5, (scenarios, len(ASSETS))) + 0.5 * rng.standard_normal((scenarios, 1))
    return np.linspace(0.02, 0.08, len(ASSETS)) + np.linspace(0.04, 0.15, len(ASSETS)) * shocks


def ours(returns: np.ndarray) -> np.ndarray:
    best = optimize_one_period(returns, Objective("min-cvar", LEVEL), assets=ASSETS)
    return np.array(list(best.weights.values()))


def theirs(returns: np.ndarray) -> np.ndarray:
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk

    return np.asarray(MeanRisk(risk_measure=RiskMeasure.CVAR, cvar_beta=LEVEL).fit(returns).weights_)


def measure(optimiser: Callable[[np.ndarray], np.ndarray], returns: np.ndarray) -> tuple[float, float]:
    """Return the CPU seconds taken, and the CVaR of the weights found."""
    start = time.process_time()
    weights = optimiser(returns)
    return time.process_time() - start, -tail_mean(returns @ weights, LEVEL)


def main() -> None:
    if find_spec("skfolio") is None:
        print("Skipped: skfolio is not installed. `make bench` installs it.")
        return
    for optimiser in (ours, theirs):
        optimiser(make_returns(1000, 0))
    for scenarios, target in TARGETS.items():
        ratios, gaps = [], []
        for seed in SEEDS:
            returns = make_returns(scenarios, seed)
            (our_time, our_cvar), (their_time, their_cvar) = measure(ours, returns), measure(theirs, returns)
            ratios.append(their_time / our_time)
            gaps.append(abs(our_cvar / their_cvar - 1))
        if max(gaps) > 1e-6:
            raise SystemExit(
                f"The two CVaRs differ by {max(gaps):.1e} of their size on {scenarios:,} scenarios."
            )
        print(
            f"{scenarios:>7,} scenarios: {np.median(ratios):.1f} times as fast as skfolio "
            f"(from {min(ratios):.1f} to {max(ratios):.1f}; target {target}). "
            f"The CVaRs agree to {max(gaps):.0e} of their size."
        )


if __name__ == "__main__":
    main()
