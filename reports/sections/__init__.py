"""The report's sections, each of which words some of the results."""

from reports.sections._appendix import parameter_value
from reports.sections._contents import build_document
from reports.sections._decision import meets, unlike_in
from reports.sections._excerpts import definitions, fans, measures_of
from reports.sections._left_out import left_out, warnings
from reports.sections._likeness import line_on
from reports.sections._limit_checks import reading
from reports.sections._portfolios import definition as return_definition
from reports.sections._terms import valued

__all__ = [
    "build_document",
    "definitions",
    "fans",
    "left_out",
    "line_on",
    "measures_of",
    "meets",
    "parameter_value",
    "reading",
    "return_definition",
    "unlike_in",
    "valued",
    "warnings",
]
