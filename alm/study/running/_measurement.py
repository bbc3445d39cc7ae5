"""From one model's blocks to its rows of the result tables."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from typing import IO

import numpy as np
import pandas as pd

from alm._arrays import Array
from alm.models import is_antithetic
from alm.projection import Estimate, Sample, Samples, Tally, averages, paired_errors, spread, spread_gaps
from alm.study._study import Study
from alm.study.running._one_year import OneYearLoss
from alm.study.running._projection import BlockResult, Job
from alm.study.running._trial_mixes import Trial, fixed_trial, gain_over_fixed, judge

Rows = dict[str, list[pd.DataFrame]]

_COLUMNS = ["model", "strategy", "metric", "year", "value", "std_error"]


class Measurement:
    """Add the blocks in order, so that the figures do not depend on who projected them."""

    def __init__(self, study: Study, job: Job, file: IO[bytes] | None) -> None:
        self._study, self._job, self._antithetic = study, job, is_antithetic(job.model)
        self._samples = Samples(study.simulation.years + 1, study.kept_years, file)
        self._tallies: dict[str, Tally] = {}
        self._trials: dict[Trial, list[Array]] = defaultdict(list)
        self._returns: dict[str, list[Array]] = defaultdict(list)
        self._rechecks: list[list[Array]] = []
        self._spreads: dict[Hashable, list[Estimate]] = {}
        self._one_year = OneYearLoss(study.path_counts(job.name)[0], self._antithetic)

    def add(self, block: BlockResult) -> None:
        self._samples.add(block.paths, block.samples)
        self._rechecks.append(block.rechecks)
        self._one_year.add(block.first_years)
        for name, tally in block.tallies.items():
            self._tallies[name] = self._tallies[name] + tally if name in self._tallies else tally
        for trial, outcomes in block.outcomes.items():
            self._trials[trial].append(outcomes)
        for name, returns in block.returns.items():
            self._returns[name].append(returns)

    def outcomes(self, strategy: str, year: int, series: str | None = None) -> Sample:
        """What an optimiser works on, on all the paths: `series`, or else the fund's usual outcome."""
        return self._samples.at((strategy, series or self._study.fund.outcome), year)

    def measure(self) -> Rows:
        job, antithetic = self._job, self._antithetic
        current, *candidates = job.mandates
        years = np.arange(self._study.simulation.years + 1)
        rows: Rows = defaultdict(list)
        rows["metrics"] = [_tidy(job.name, years, {name: self._levels(name) for name in job.mandates})]
        rows["portfolios"] = [pd.DataFrame(map(self._portfolio, job.mandates))]
        rows["one_year_loss"] = [self._one_year.table(job.name, self._study.longevity is not None)]
        gaps = self._gaps(candidates, current)
        rows["differences"] = [_tidy(job.name, years[[job.year]], gaps) if gaps else rows["metrics"][0][:0]]
        for series in (self._study.fund.outcome, "real_income"):
            if series in job.metrics.distributions:
                samples = {name: self._samples.at((name, series), job.year) for name in job.mandates}
                rows["pairs"].append(_pairs(job, series, samples, antithetic))

        trials = {trial: Sample(np.concatenate(parts)[None]) for trial, parts in self._trials.items()}
        for name, problem in self._study.problems.items():
            named = {
                strategy: self.outcomes(strategy, problem.year, problem.outcome) for strategy in job.mandates
            }
            for key, table in judge(job.name, name, problem, trials, named, antithetic).items():
                rows[key].append(table)
            if (fixed := fixed_trial(name, problem)) in trials:
                found = self._samples.at((name, fixed.series), problem.year) if fixed.series else named[name]
                gain = gain_over_fixed(job.name, name, problem, found, trials[fixed], antithetic)
                rows["optimum_gains"].append(gain)
        for recheck, parts in zip(job.rechecks, zip(*self._rechecks, strict=True), strict=True):
            for key, table in recheck.tables(job.name, np.hstack(parts), antithetic).items():
                rows[key].append(table)
        return rows

    def _portfolio(self, strategy: str) -> dict[str, object]:
        """The expected return and the volatility by which a board knows a strategy."""
        returns = Sample(np.hstack(self._returns[strategy]))
        mean, volatility = returns.mean(), returns.std_dev()
        return {
            "model": self._job.name,
            "strategy": strategy,
            "years": self._job.return_years,
            "expected_return": mean.value[0],
            "return_error": mean.std_error(self._antithetic)[0],
            "volatility": volatility.value[1],
            "volatility_error": volatility.std_error(self._antithetic)[1],
        }

    def _levels(self, strategy: str) -> list[Estimate]:
        found = []
        held: dict[Hashable, Sample] = {}  # the latest, as the next may be the same with other figures
        for series, figures in self._job.metrics.distributions.items():
            identity = self._samples.identity((strategy, series))
            if (known := (identity, figures)) not in self._spreads:
                if identity not in held:
                    held.clear()
                    held[identity] = self._samples.whole((strategy, series))
                self._spreads[known] = spread(held[identity], figures, self._antithetic)
            found += _named(series, self._spreads[known])
        return found + averages(self._job.metrics, self._tallies[strategy].moments)

    def _gaps(self, candidates: Sequence[str], current: str) -> dict[str, list[Estimate]]:
        found: dict[str, list[Estimate]] = {name: [] for name in candidates}
        for series, figures in self._job.metrics.distributions.items():
            theirs = self._samples.at((current, series), self._job.year)
            known: dict[Hashable, list[Estimate]] = {}
            for name in candidates:
                if (identity := self._samples.identity((name, series))) not in known:
                    ours = self._samples.at((name, series), self._job.year)
                    known[identity] = _named(series, spread_gaps(ours, theirs, figures, self._antithetic))
                found[name] += known[identity]
        return {
            name: each + averages(self._job.metrics, self._tallies[name].gaps) for name, each in found.items()
        }


def _named(series: str, figures: Sequence[Estimate]) -> list[Estimate]:
    return [replace(figure, metric=f"{series}_{figure.metric}") for figure in figures]


def _pairs(job: Job, series: str, samples: Mapping[str, Sample], antithetic: bool) -> pd.DataFrame:
    """Each strategy's median less each other's."""
    names, medians = list(samples), [sample.percentile(0.5) for sample in samples.values()]
    errors = paired_errors(medians, antithetic)
    rows = [
        (
            job.name,
            names[a],
            names[b],
            f"{series}_p50",
            job.year,
            (medians[a] - medians[b]).value[0],
            errors[a, b],
        )
        for a, b in permutations(range(len(names)), 2)
    ]
    return pd.DataFrame(rows, columns=[*_COLUMNS[:2], "other", *_COLUMNS[2:]])


def _tidy(model: str, years: np.ndarray, estimates: Mapping[str, list[Estimate]]) -> pd.DataFrame:
    """From estimates by strategy. One that is undefined in every year does not apply, and is left out."""
    found = [(name, x) for name, each in estimates.items() for x in each if not np.isnan(x.value).all()]
    names = ([model] * len(found), [name for name, _ in found], [x.metric for _, x in found])
    columns = (
        *(pd.Index(each).repeat(years.size) for each in names),
        np.tile(years, len(found)),
        np.concatenate([x.value for _, x in found]),
        np.concatenate([x.std_error for _, x in found]),
    )
    return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))
