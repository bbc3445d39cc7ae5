"""Deaths and exposures by age and year: the Human Mortality Database's files, or one table."""

from alm.inputs.deaths._reader import read_deaths

__all__ = ["read_deaths"]
