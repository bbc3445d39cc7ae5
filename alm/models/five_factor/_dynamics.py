"""The five-factor model's parameters and equations, on which its paths and closed forms are built."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, floor, sqrt

import numpy as np

from alm._arrays import Array
from alm._errors import InputError
from alm.models._gaussian import LinearSystem
from alm.models._interface import Measure, Model, finite_number
from alm.models.five_factor._curves import Curves

_SPEEDS = ("kappa", "a", "alpha", "beta", "k")
ROUNDING = 1e-14


def correlation_range(first: float, second: float) -> tuple[float, float]:
    """The lowest and highest third correlation that two others admit (Jarner and Preisel, eq. 34)."""
    first = finite_number("The first correlation", first, -1, 1)
    second = finite_number("The second correlation", second, -1, 1)
    reach = sqrt((1 - first**2) * (1 - second**2))
    return max(first * second - reach, -1.0), min(first * second + reach, 1.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Dynamics(Model):
    """Jarner and Preisel (2017), eqs 1-5. Rates are continuously compounded decimals a year.

        dr   = kappa (r_bar - r) dt + sigma_r dW_r          under Q: a (b - r) dt
        dS/S = (r + x) dt + sigma_S dW_S                    under Q: r dt
        dx   = alpha (x_bar - x) dt - sigma_x dW_S
        dI/I = pi dt + sigma_I dW_I                         under Q: (pi - h) dt
        dpi  = beta (pi_bar - pi) dt + sigma_pi dW_pi       under Q: k (l - pi) dt

    W_I is independent of the other three drivers.
    """

    kappa: float
    r_bar: float
    sigma_r: float
    a: float
    b: float
    alpha: float
    x_bar: float
    sigma_x: float
    sigma_S: float
    beta: float
    pi_bar: float
    sigma_pi: float
    sigma_I: float
    k: float
    l: float  # noqa: E741 (the paper's name)
    h: float
    rho_rS: float
    rho_rpi: float
    rho_Spi: float
    r0: float
    x0: float
    pi0: float

    def __post_init__(self) -> None:
        for name, value in self.parameters.items():
            low, high = (-1, 1000) if name in _SPEEDS else (0, 1) if name.startswith("sigma") else (-1, 1)
            object.__setattr__(self, name, finite_number(name, value, low, high))
        x, y, z = self.rho_rS, self.rho_rpi, self.rho_Spi
        if 1 - x * x - y * y - z * z + 2 * x * y * z < -ROUNDING:  # Proposition 4.2
            lowest, highest = correlation_range(x, y)
            if highest - lowest > 1e-5:  # rounded inward, so that the ends we quote are accepted
                lowest, highest = ceil(lowest * 1e6 - 1e-9) / 1e6, floor(highest * 1e6 + 1e-9) / 1e6
            raise InputError(
                f"rho_Spi is {z:.12g}, which no three series can have with rho_rS = {x:g} and "
                f"rho_rpi = {y:g}. Use a value from {lowest:.15g} to {highest:.15g}, or change the other two."
            )

    @cached_property
    def _curves(self) -> Curves:
        return Curves(
            a=self.a,
            b=self.b,
            sigma_r=self.sigma_r,
            k=self.k,
            pi_level=self.l,
            h=self.h,
            sigma_pi=self.sigma_pi,
            sigma_I=self.sigma_I,
            rho=self.rho_rpi,
        )

    @cached_property
    def _systems(self) -> dict[Measure, LinearSystem]:
        return {"P": self._system("P"), "Q": self._system("Q")}

    def _system(self, measure: Measure) -> LinearSystem:
        """The dynamics of (r, x, pi, sigma_I W_I, log cash, log equity, log cpi).

        The fourth state keeps its real-world meaning under Q, log cpi less the integral of pi and the Ito
        term, so that one formula gives the inflation bond index under both measures.
        """
        r, x, pi, surprise, cash, equity, cpi = range(7)
        drift, constant = np.zeros((7, 7)), np.zeros(7)
        drift[cash, r] = drift[equity, r] = drift[cpi, pi] = 1
        drift[x, x], constant[x] = -self.alpha, self.alpha * self.x_bar
        constant[equity], constant[cpi] = -(self.sigma_S**2) / 2, -(self.sigma_I**2) / 2
        if measure == "P":
            drift[r, r], constant[r] = -self.kappa, self.kappa * self.r_bar
            drift[pi, pi], constant[pi] = -self.beta, self.beta * self.pi_bar
            drift[equity, x] = 1
        else:
            drift[r, r], constant[r] = -self.a, self.a * self.b
            drift[pi, pi], constant[pi] = -self.k, self.k * self.l
            constant[[surprise, cpi]] -= self.h
            if self.sigma_S > 0:  # W_S gains the drift -x / sigma_S
                drift[x, x] += self.sigma_x / self.sigma_S

        shocks = np.zeros((7, 4))
        shocks[[equity, x], 0] = self.sigma_S, -self.sigma_x
        shocks[r, 1], shocks[pi, 2] = self.sigma_r, self.sigma_pi
        shocks[[surprise, cpi], 3] = self.sigma_I
        return LinearSystem(drift, constant, shocks @ driver_correlations(self) @ shocks.T)


def driver_correlations(model: Dynamics) -> Array:
    """(4, 4) C of eq. 66: the correlations of the drivers (W_S, W_r, W_pi, W_I)."""
    return np.array(
        [
            [1.0, model.rho_rS, model.rho_Spi, 0.0],
            [model.rho_rS, 1.0, model.rho_rpi, 0.0],
            [model.rho_Spi, model.rho_rpi, 1.0, 0.0],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )
