"""A study's settings in words, from plain records of facts. `alm check` uses the same sentences."""

from reports.wording._measure import basis_name, measure_name

__all__ = ["basis_name", "measure_name"]
