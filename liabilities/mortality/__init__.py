"""Mortality tables, improvement scales, and the Society of Actuaries' collection."""

from liabilities.mortality._improvement import ImprovementScale
from liabilities.mortality._makeham import makeham
from liabilities.mortality._soa import soa_download, soa_scale, soa_table
from liabilities.mortality._soa_search import search_tables
from liabilities.mortality._table import MAX_AGE, MortalityTable

__all__ = [
    "MAX_AGE",
    "ImprovementScale",
    "MortalityTable",
    "makeham",
    "search_tables",
    "soa_download",
    "soa_scale",
    "soa_table",
]
