"""The jump model's parameters, its laws under P and Q, and its starting state."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from alm._arrays import Array
from alm._errors import InputError
from alm.market import Market
from alm.models._gaussian import refusing_overflow
from alm.models._interface import Measure, Model, finite_number
from alm.models._pilot import pilot_moments
from alm.models.jump_affine._checks import Schedule, checked_target, finite_array, quarterly_targets
from alm.models.jump_affine._curves import AffineCurve
from alm.models.jump_affine._scenarios import JumpAffineScenarios, draw_paths, whole_quarters
from alm.models.jump_affine._transition import (
    CS,
    EQUITY_SHOCK,
    L_PI,
    L_XS,
    L_Y,
    MP,
    PI,
    STATES,
    XS,
    Transition,
    Y,
    accumulated_moments,
    pricing_transition,
    yearly_excess_growth,
)

_BY_STATE = "one each for " + ", ".join(STATES)
_FREE_ROWS = "shocks 3, 5 and 6 (xi gives the first two, and equity's no-arbitrage condition the fourth)"
_ARRAYS = {
    "Gamma": ((6, 6), "a row for each of next quarter's states"),
    "mu0": ((6,), _BY_STATE),
    "mu_pibar": ((6,), _BY_STATE),
    "nu": ((6,), _BY_STATE),
    "Sigma": ((6, 6), "a row for each state and a column for each shock"),
    "xi": ((2,), "one for each volatility factor"),
    "lambda0": ((3,), _FREE_ROWS),
    "Lambda1": ((3, 7), f"columns for the states and pibar, and rows for {_FREE_ROWS}"),
}
_RANGES = {
    **dict.fromkeys(("p", "omega_m", "omega_r", "omega_1v", "omega_1m", "omega_2v", "omega_2m"), (0, 1)),
    **dict.fromkeys(("beta_my", "beta_rx", "beta_rd"), (0, 100)),
    **dict.fromkeys(("alpha_m", "alpha_r", "lambda_mp"), (-100, 100)),
    "phi": (-10, 10),
    "inflation_lead": (0, 4),
}

# Illustrative, after December 2008, whose state the paper does not print: a 4% dividend yield, a 7% spread.
_CRISIS = (1.6, 2.9, -24.0, -0.4, 7.0, 0.0)

# How far anchoring may take a state from equilibrium. Prices of risk are linear in the states, so a
# distant start distorts premiums: y at 0.5 and mp at 1.5 give equity 11% and 30-year bonds -7% in year 1.
_REACH = {PI: 1.0, Y: 0.5, MP: 0.5}
_LOWEST_MONETARY_SHARE = 0.5  # of the equilibrium s_m: keeps the clipping of variances rare under Q


@dataclass(frozen=True, kw_only=True, eq=False)
class JumpAffine(Model):
    """Van den Goorbergh, Molenaar, Steenbeek and Vlaar (2011), eqs 1-6: a quarterly VAR with jumps.

    The states (pi, y, xs, dy, cs, mp) and the target `pibar` are in the paper's units, mostly percent.

    pibar: a number, or (year, target) pairs.
    announced: whether bond prices know the whole schedule from time 0. If not, they know the current target
        only, as in the paper: each change is a surprise under P, and Q keeps the first target.
    x0: "equilibrium", "crisis" or six numbers.
    xi, lambda_mp: the first two rows of [lambda0 Lambda1] are xi times those of [alpha beta], and
        lambda_mp, which the paper holds at 0, is the first row's entry for mp.
    lambda0, Lambda1: the rows of shocks 3, 5 and 6. The fourth makes equity earn cash under Q.
    antithetic: paths 2k and 2k + 1 share their jumps and have opposite normal shocks.
    redraw: the paper's rule against negative variances, short rates and spreads; under P only.
    extrapolate: eq. 27 beyond 50 years, which is not free of arbitrage.
    inflation_lead: in quarters. Log cpi grows by (pi + inflation_lead times pi's change) / 400.
        Averaging a 12-month rate over a year delays it by 2.5 quarters, and halves the coming year's risk.
    """

    kind: ClassVar[str] = "jump-affine"
    paper: ClassVar[str] = "van den Goorbergh, Molenaar, Steenbeek and Vlaar (2011)"
    additions: ClassVar[str] = (
        "The paper omits Sigma, the omegas and the prices of risk; ours are reconstructed from its reported "
        "results, or fitted, and are not the authors' estimates. A quarter's inflation comes from the annual "
        "rate without the paper's three lags, and negative variances are clipped at zero."
    )

    Gamma: Array
    mu0: Array
    mu_pibar: Array
    p: float
    nu: Array
    phi: float
    alpha_m: float
    beta_my: float
    alpha_r: float
    beta_rx: float
    beta_rd: float
    omega_m: float
    omega_r: float
    omega_1v: float
    omega_1m: float
    omega_2v: float
    omega_2m: float
    Sigma: Array
    xi: Array
    lambda_mp: float
    lambda0: Array
    Lambda1: Array
    pibar: float | Schedule
    announced: bool
    x0: Array | str
    antithetic: bool
    redraw: bool
    extrapolate: bool
    inflation_lead: float = 0.0

    def __post_init__(self) -> None:
        for name, (shape, meaning) in _ARRAYS.items():
            object.__setattr__(self, name, finite_array(name, getattr(self, name), shape, meaning))
        for name, (low, high) in _RANGES.items():
            object.__setattr__(self, name, finite_number(name, getattr(self, name), low, high))
        for name in ("announced", "antithetic", "redraw", "extrapolate"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} is {getattr(self, name)!r}. Use true or false.")
        object.__setattr__(self, "pibar", checked_target(self.pibar))
        if self.announced and np.ptp(self._targets) == 0:
            raise InputError(
                "announced is true, but pibar never changes. Give pibar a schedule, or use false."
            )
        if (radius := np.abs(np.linalg.eigvals(self.Gamma)).max()) >= 1:
            raise InputError(
                f"Gamma has an eigenvalue of size {radius:.4g}, so the states have no equilibrium. "
                "Use a matrix whose eigenvalues are all below 1 in size."
            )
        if abs(self.Sigma[XS, EQUITY_SHOCK]) < 1e-6:
            raise InputError(
                "Sigma gives xs no loading on the fourth shock, whose price of risk is what makes equity "
                "earn cash under Q. Use a value other than 0 in row 3, column 4."
            )
        start = self.state(self.x0)
        if not isinstance(self.x0, str):
            object.__setattr__(self, "x0", start)
        if self.redraw and min(start[Y], start[CS]) < 0:
            raise InputError(
                "redraw forbids a negative short rate or credit spread, and x0 starts with one. "
                "Set redraw = false, or raise y and cs."
            )

    def state(self, x: ArrayLike | None = None) -> Array:
        """(6,) the starting state, or that which `x` names or gives, refused if a variance is negative."""
        x = self.x0 if x is None else x
        if isinstance(x, str):
            named = {"equilibrium": self.mu0 + self.mu_pibar * self._targets[0], "crisis": _CRISIS}
            if x not in named:
                raise InputError(f"x0 is {x!r}. Use 'equilibrium', 'crisis' or six numbers, {_BY_STATE}.")
            x = named[x]
        state = finite_array("x0", x, (6,), _BY_STATE)
        s_m, s_r = (self._real_world.alpha + self._real_world.beta @ state)[:2]
        for name, value, remedy in (("s_m", s_m, "pi, y or alpha_m"), ("s_r", s_r, "cs, dy or alpha_r")):
            if value < 0:
                raise InputError(
                    f"The state x0 makes the variance {name} negative ({value:.4g}). Raise {remedy}."
                )
        return state

    def targets(self, quarters: int) -> Array:
        """(quarters,) the inflation target that steers each quarter, in percent."""
        return np.asarray(self._targets[np.minimum(np.arange(quarters), self._targets.size - 1)])

    @cached_property
    def _targets(self) -> Array:
        return quarterly_targets(self.pibar)

    @cached_property
    def _variance_weights(self) -> Array:
        """(6, 3) eq. 6: each shock's variance in terms of 1, s_m and s_r."""
        mixes = (
            (self.omega_m, 1.0),
            (self.omega_r, 0.0),
            (self.omega_1v, self.omega_1m),
            (self.omega_2v, self.omega_2m),
        )
        return np.array([(0, 1, 0), (0, 0, 1), *((1.01 - v, v * m, v * (1 - m)) for v, m in mixes)])

    @cached_property
    def _real_world(self) -> Transition:
        factors = np.array([[1, self.beta_my, 0, 0, 0, 0], [0, 0, -self.beta_rx, self.beta_rd, 1, 0]])
        pull = np.eye(6) - self.Gamma
        return Transition(
            c=pull @ self.mu0 - self.p * self.nu,
            c_pibar=pull @ self.mu_pibar,
            Gamma=self.Gamma,
            p=self.p,
            nu=self.nu,
            Sigma=self.Sigma,
            alpha=self._variance_weights @ [1, self.alpha_m, self.alpha_r],
            beta=self._variance_weights[:, 1:] @ factors,
        )

    @cached_property
    def _pricing(self) -> Transition:
        law = self._real_world
        prices = np.zeros((6, 8))
        prices[:2, :7] = self.xi[:, None] * np.column_stack([law.alpha, law.beta])[:2]
        prices[0, 1 + MP] = self.lambda_mp
        prices[[2, 4, 5]] = np.column_stack([self.lambda0, self.Lambda1])
        return pricing_transition(law, self.phi, prices)

    @cached_property
    def _nominal(self) -> AffineCurve:
        return AffineCurve(self._pricing, L_Y, self._targets, self.announced, self.extrapolate)

    @cached_property
    def _real(self) -> AffineCurve:
        return AffineCurve(
            self._pricing, L_Y - L_PI, self._targets, self.announced, self.extrapolate, self._lead
        )

    @property
    def _lead(self) -> Array:
        """(6,) what a change in the states adds to log cpi at once."""
        return np.asarray(self.inflation_lead * L_PI)

    @cached_property
    def _as_priced(self) -> Self:
        """This model with only the targets that the market knows at time 0."""
        surprises = self._targets.size > 1 and not self.announced
        return replace(self, pibar=float(self._targets[0])) if surprises else self

    @property
    def has_pricing_measure(self) -> bool:
        return not self.redraw

    def _draw(
        self, times: Array, paths: int, rng: np.random.Generator, measure: Measure
    ) -> JumpAffineScenarios:
        quarters = whole_quarters(times)
        if measure == "Q" and not self.has_pricing_measure:
            raise InputError(
                "jump-affine cannot redraw under Q, where the rule misprices 30-year bonds by 4% or more. "
                "Set redraw = false to value or validate."
            )
        law, model = (self._real_world, self) if measure == "P" else (self._pricing, self._as_priced)
        targets = model.targets(int(quarters[-1]))
        with refusing_overflow("The jump model's paths"):
            x, logs = draw_paths(
                law, self.state(), targets, quarters, paths, rng, self.antithetic, self.redraw
            )
            if self.inflation_lead:
                logs[2] += self._lead[PI] * (x[:, PI] - x[0, PI])
            cash, equity, cpi = np.exp(logs, out=logs)
        return JumpAffineScenarios(times, cash, equity, cpi, x, model._nominal, model._real)

    def started_from(self, market: Market) -> Self:
        """This model with y, pi and mp moved toward the short rate, break-even inflation and 10-year yield.

        The other states stay, so a crisis stays one.
        """
        old, centre = self.state(), self.mu0 + self.mu_pibar * self._targets[0]
        x = old.copy()

        def move(k: int, value: float) -> None:
            x[k] = np.clip(value, centre[k] - _REACH[k], centre[k] + _REACH[k])

        move(Y, -400 * float(market.nominal.log_discount(0.25)))
        if market.real is not None:
            move(PI, 100 * float(market.real.log_discount(1.0) - market.nominal.log_discount(1.0)))
        alpha, beta = self._real_world.alpha[0], self._real_world.beta[0]
        shortfall = _LOWEST_MONETARY_SHARE * max(alpha + beta @ centre, 0.1) - (alpha + beta @ x)
        x[[PI, Y]] += max(shortfall, 0) / (1 + self.beta_my)
        if self.redraw:
            x[Y] = max(x[Y], 0)
        (a,), (b,) = self._nominal.loadings(0, [10.0])
        if abs(b[MP]) > 1e-9:
            move(MP, x[MP] - (float(market.nominal.log_discount(10.0)) + a + b @ x) / b[MP])

        moved = [k for k in _REACH if abs(x[k] - old[k]) > 1e-12]
        origins, notes = dict(self.provenance.origins), list(self.provenance.adjustments)
        if moved:
            changes = ", ".join(f"{STATES[k]} from {old[k]:.3g} to {x[k]:.3g}" for k in moved)
            notes.append(
                f"The starting state was moved toward the market's curves, in the paper's units: {changes}."
            )
            origins["x0"] = "fitted"
        surprises = self._as_priced is not self
        if surprises and market.inflation is not None:
            notes.append("The inflation view fixes mean inflation, so the changes in pibar do not move it.")
        elif not surprises and origins.get("pibar") == "user":
            notes.append(
                "The market's curves are taken to reflect pibar already, so a higher target does not raise "
                "inflation or yields. For that, give pibar a schedule and leave announced false."
            )
        provenance = replace(self.provenance, origins=origins, adjustments=tuple(notes))
        return replace(self, x0=x if moved else self.x0, provenance=provenance)

    def equity_premiums(self, years: int) -> Array:
        """(years,) under P, the mean of each year's equity growth over cash growth, less 1."""
        if self.redraw:
            return pilot_moments(self, years)[0]
        return yearly_excess_growth(self._real_world, self.state(), self.targets(4 * years)) - 1

    def mean_log_cpi(self, times: Array) -> Array:
        """(dates,) under P, the mean of log cpi at each time."""
        years = max(int(np.ceil(np.max(times))), 1)
        means = pilot_moments(self, years)[1] if self.redraw else self._index_moments(years)[0][:, -1]
        return np.asarray(np.interp(times, np.linspace(0, years, means.size), means))

    def moments(self, years: int) -> dict[str, tuple[float, float]]:
        """Under P, the mean and variance of the states and log indices. Redrawn paths have none."""
        if self.redraw:
            return {}
        means, covariances = self._index_moments(years)
        names = (*STATES, "log_cash", "log_equity", "log_cpi")
        return {name: (float(means[-1, k]), float(covariances[-1, k, k])) for k, name in enumerate(names)}

    def first_year(self, terms: Array) -> tuple[Array, Array]:
        """Under P, the mean and covariance after a year of the log indices, and nominal and real prices."""
        if self.redraw:
            raise InputError("Redrawn paths have no moments in closed form. Set redraw = false.")
        means, covariances = self._index_moments(1)
        (a, b), (c, d) = self._nominal.loadings(4, terms), self._real.loadings(4, terms)
        rows = np.vstack([np.eye(9)[6:], -np.vstack([b, d]) @ np.eye(9)[:6]])
        return rows @ means[-1] - np.concatenate([np.zeros(3), a, c]), rows @ covariances[-1] @ rows.T

    def _index_moments(self, years: int) -> tuple[Array, Array]:
        before, after = np.array([L_Y, L_Y, L_PI - self._lead]), np.array([np.zeros(6), L_XS, self._lead])
        return accumulated_moments(self._real_world, self.state(), self.targets(4 * years), before, after)
