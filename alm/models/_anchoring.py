"""Anchoring: any model, shifted to start from the market's curves.

With D(T) and E(T) the ratios of market to model discount factors at time 0, nominal and real:

    P'(t,T) = P(t,T) D(T)/D(t)      cash' = cash / D(t)      equity' = equity / D(t)
    R'(t,T) = R(t,T) E(T)/E(t)      cpi'  = cpi E(t)/D(t)

The shifts are deterministic, so every martingale stays one. The views then act under P only: a drift
on equity and on cpi, and moves in the states (`_views.py`) that later curves follow.
"""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError
from alm.market import Market
from alm.models._blocks import Block, available_paths, available_years
from alm.models._cache import Cache
from alm.models._interface import (
    MAX_YEARS,
    KnowsLogPrices,
    Measure,
    Model,
    Scenarios,
    ScenarioSource,
    checked_terms,
    is_antithetic,
    log_prices,
)
from alm.models._pilot import pilot_moments
from alm.models._views import Moves, Steering

_PAGE = 16  # years of a table that are worked out together


def anchor(model: ScenarioSource, market: Market) -> "AnchoredModel":
    """`model`, started as near the market as its state allows and shifted onto the market's curves."""
    if isinstance(model, AnchoredModel):
        model = model.model
    if market.term_premium is not None and not isinstance(model, Model):
        raise InputError(
            "term_premium moves a model's states, which stored paths and a model of your own do not offer. "
            "Remove term_premium, or leave this model unanchored."
        )
    return AnchoredModel(model.started_from(market) if isinstance(model, Model) else model, market)


def with_ratios(source: ScenarioSource) -> ScenarioSource:
    """The same model, to be pickled with the ratios found so far. Planning finds all that its paths need."""
    if not isinstance(source, AnchoredModel):
        return source
    twin = copy(source)
    object.__setattr__(twin, "_known_ratios", source._known_ratios.travelling())
    return twin


def known_equity_premiums(source: ScenarioSource, years: int) -> Array | None:
    """(years,) as `Model.equity_premiums`, after any view. None for a model that is not ours."""
    model, view = source, None
    if isinstance(source, AnchoredModel):
        model, view = source.model, source.market.equity_premium
    if not isinstance(model, Model):
        return None
    return model.equity_premiums(years) if view is None else np.full(years, view)


@dataclass(frozen=True, eq=False)
class AnchoredModel:
    """A model whose curves at time 0 are the market's. Build it with `anchor`."""

    model: ScenarioSource
    market: Market
    _shifts: Cache[Array] = field(default_factory=partial(Cache, 4096), init=False, repr=False)
    _known_ratios: Cache[Array] = field(default_factory=partial(Cache, 4096), init=False, repr=False)
    # A view is small, and may take a pilot run to find, so it goes with the model to the workers.
    _views: dict[tuple[str, bytes], Array] = field(default_factory=dict, init=False, repr=False)

    def simulate(
        self, paths: int, years: int, steps_per_year: int = 1, seed: int = 0, measure: Measure = "P"
    ) -> Scenarios:
        """The model's paths, shifted onto the market's curves and, under P, onto its views."""
        raw = self.model.simulate(
            paths=paths, years=years, steps_per_year=steps_per_year, seed=seed, measure=measure
        )
        return self.shifted(raw, measure)

    def replay(self, first: int, paths: int, years: int, steps_per_year: int = 1) -> Scenarios:
        """The same for a model whose paths are stored, from the path numbered `first`."""
        return self.shifted(Block(paths, years, steps_per_year, seed=0, first=first).draw(self.model))

    @property
    def available_paths(self) -> int | None:
        """How many paths the model has stored, if it has."""
        return available_paths(self.model)

    @property
    def available_years(self) -> int | None:
        """How long they are."""
        return available_years(self.model)

    def shifted(self, raw: Scenarios, measure: Measure = "P") -> Scenarios:
        """The model's own paths, anchored."""
        times = np.asarray(raw.times, dtype=float)
        nominal = self._shift(False, 0.0, times)
        equity = 1 / nominal
        cpi = self._shift(True, 0.0, times) / nominal
        steering, moves = self._steering if measure == "P" else None, None
        if steering is not None:
            moves = steering.moves(times[-1])
            grown = np.exp((moves.integrals(times) * steering.short_rate).sum(axis=1))
            nominal, equity = nominal / grown, equity * grown
        if measure == "P" and self.market.equity_premium is not None:
            equity = equity * self._view(self._equity_view, times)
        if measure == "P" and self.market.inflation is not None:
            cpi = self._view(self._inflation_view, times)
        return _AnchoredScenarios(
            times=times,
            cash=raw.cash / nominal[:, None],
            equity=raw.equity * equity[:, None],
            cpi=raw.cpi * cpi[:, None],
            _raw=raw,
            _source=self,
            _moves=moves,
        )

    @property
    def antithetic(self) -> bool:
        """Whether paths 2k and 2k + 1 are a mirrored pair."""
        return is_antithetic(self.model)

    def view_premium(self, years: int) -> float:
        """The return a year that the inflation view adds to 10-year linkers, on average over `years` years.

        It counts the change in realised inflation and the change in later break-even rates.
        """
        if self.market.inflation is None:
            return 0.0
        if self._steering is None:
            return float(np.expm1(self._added_inflation(np.array([0.0, years]))[1] / years))
        viewed, plain = (s.moves(years).linker_premiums[:years] for s in (self._steering, self._unviewed))
        return float(np.expm1((viewed - plain).mean()))

    def linker_premium(self, years: int) -> float | None:
        """What 10-year linkers earn a year over nominal bonds, on average. None if no view moves states."""
        if self._steering is None:
            return None
        return float(np.expm1(self._steering.moves(years).linker_premiums[:years].mean()))

    def yield_move(self, year: int) -> float:
        """What the views add to the continuously compounded 10-year yield of `year`."""
        if self._steering is None:
            return 0.0
        loadings = self._steering.loadings(False, np.array([10.0]))[:, 0]
        return float(-self._steering.moves(year).at(year) @ loadings / 10)

    @cached_property
    def _steering(self) -> Steering | None:
        """None with no view that moves states, and for a model that is not ours."""
        market = self.market
        if not isinstance(self.model, Model) or (market.inflation, market.term_premium) == (None, None):
            return None
        added = None if market.inflation is None else self._added_inflation
        return Steering(self.model, market.term_premium, added)

    @cached_property
    def _unviewed(self) -> Steering:
        assert self._steering is not None
        return self._steering.without_inflation()

    def _added_inflation(self, times: Array) -> Array:
        """The log of the factor that the inflation view puts on the anchored cpi."""
        return np.asarray(
            np.log(self._inflation_view(times) * self._nominal_ratio(times) / self._real_ratio(times))
        )

    @cached_property
    def _today(self) -> Scenarios:
        return self.model.simulate(paths=2, years=1, steps_per_year=1, seed=0, measure="P")

    def _view(self, compute: Callable[[Array], Array], times: Array) -> Array:
        key = (compute.__name__, times.tobytes())
        if key not in self._views:
            self._views[key] = compute(times)
        return self._views[key]

    def _shift(self, real: bool, time: float, terms: Array) -> Array:
        """(terms,) D(time + term) / D(time), or the same of E. Every block of paths asks for the same."""

        def compute() -> Array:
            return self._ratios(real, time + checked_terms(terms)) / self._ratios(real, np.array([time]))

        return self._shifts.recall((real, time, terms.shape, terms.tobytes()), compute)

    def _ratios(self, real: bool, times: Array) -> Array:
        """E or D. Bond indices ask for the same whole years from every date, so those come from a table."""
        ratio = self._real_ratio if real else self._nominal_ratio

        def known(times: Array) -> Array:
            return self._known_ratios.recall((real, times.tobytes()), partial(ratio, times))

        last = times.max(initial=0.0)
        if not isinstance(self.model, Model) or (times % 1).any() or last > 2 * MAX_YEARS - _PAGE:
            return known(times)
        pages = [known(np.arange(first, first + _PAGE, 1.0)) for first in range(0, int(last) + 1, _PAGE)]
        return np.asarray(np.concatenate(pages)[times.astype(int)])

    def _nominal_ratio(self, times: Array) -> Array:
        """D(T)."""
        return np.asarray(self.market.nominal.discount(times) / self._today.nominal_prices(0, times)[0])

    def _real_ratio(self, times: Array) -> Array:
        """E(T). With no real curve it is D(T), which keeps the model's own break-even inflation."""
        if self.market.real is None:
            return self._nominal_ratio(times)
        return np.asarray(self.market.real.discount(times) / self._today.real_prices(0, times)[0])

    def _equity_view(self, times: Array) -> Array:
        """The factor on equity that gives each year the viewed premium."""
        assert self.market.equity_premium is not None
        years = round(times[-1])
        if isinstance(self.model, Model):
            premiums = self.model.equity_premiums(years)
        else:
            premiums, _ = pilot_moments(self.model, years)
        drifts = np.log1p(self.market.equity_premium) - np.log1p(premiums)
        return np.asarray(np.exp(np.interp(times, np.arange(years + 1), np.append(0.0, np.cumsum(drifts)))))

    def _inflation_view(self, times: Array) -> Array:
        """The factor on the model's own cpi that gives its log the viewed mean."""
        assert self.market.inflation is not None
        if isinstance(self.model, Model):
            mean_log_cpi = self.model.mean_log_cpi(times)
        else:
            _, yearly = pilot_moments(self.model, round(times[-1]))
            mean_log_cpi = np.interp(times, np.arange(yearly.size), yearly)
        return np.asarray(np.exp(times * np.log1p(self.market.inflation) - mean_log_cpi))


@dataclass(frozen=True, eq=False)
class _AnchoredScenarios(KnowsLogPrices):
    times: Array
    cash: Array
    equity: Array
    cpi: Array
    _raw: Scenarios
    _source: AnchoredModel
    _moves: Moves | None = None

    @property
    def states(self) -> Mapping[str, Array]:
        return self._raw.states

    @cached_property
    def asset_indices(self) -> Mapping[str, Array]:
        """Each keeps its return over cash. The views do not reach them."""
        own = getattr(self._raw, "asset_indices", {})
        return {name: index * (self.cash / self._raw.cash) for name, index in own.items()}

    def nominal_prices(self, i: int, terms: ArrayLike) -> Array:
        return self._shifted(False, i, terms)

    def real_prices(self, i: int, terms: ArrayLike) -> Array:
        return self._shifted(True, i, terms)

    def _shifted(self, real: bool, i: int, terms: ArrayLike) -> Array:
        terms = np.atleast_1d(np.asarray(terms, dtype=float))
        shift = self._shift(real, i, terms)
        prices = (self._raw.real_prices if real else self._raw.nominal_prices)(i, terms)
        # Our own models' prices are new arrays; a user's may be stored.
        return np.multiply(prices, shift, out=prices if isinstance(self._raw, KnowsLogPrices) else None)

    def _log_prices(self, i: int, terms: Array, real: bool) -> Array:
        logs = log_prices(self._raw, i, terms, real).astype(float, copy=False)
        logs += np.log(self._shift(real, i, terms))[:, None]
        return logs

    def _keep_curves(self, keep: bool) -> None:
        if isinstance(self._raw, KnowsLogPrices):
            self._raw._keep_curves(keep)

    def _shift(self, real: bool, i: int, terms: Array) -> Array:
        shift = self._source._shift(real, float(self.times[i]), terms)
        if self._moves is not None and (steering := self._source._steering) is not None and self.times[i]:
            shift = shift * np.exp(self._moves.at(float(self.times[i])) @ steering.loadings(real, terms))
        return shift
