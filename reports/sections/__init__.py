"""The report's sections, each of which words some of the results."""

from reports.sections._appendix import parameter_value
from reports.sections._contents import build_document

__all__ = ["build_document", "parameter_value"]
