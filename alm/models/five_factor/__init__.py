"""The five-factor model of Jarner and Preisel (2017)."""

from alm.models.five_factor._model import FiveFactor

__all__ = ["FiveFactor"]
