"""The page and the workbook from one document."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from reports._beside import Beside
from reports._results import Results
from reports.excel import workbook
from reports.html import page
from reports.sections import build_document


def render_both(results: Mapping[str, Any], beside: Beside) -> tuple[str, bytes]:
    """What `render_html` and `render_workbook` give."""
    indexed = Results(results)
    document = build_document(indexed)
    drawn = beside(partial(page, document))
    book = workbook(document, indexed, results, beside)
    return drawn(), book
