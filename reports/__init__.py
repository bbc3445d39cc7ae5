"""What to show: result tables become one document, which is rendered as a page and as a workbook."""

from importlib import import_module
from typing import TYPE_CHECKING

from reports._beside import Beside as Beside, here as here

if TYPE_CHECKING:
    from reports._both import render_both as render_both
    from reports.excel import render_workbook
    from reports.html import render_html
else:

    def __getattr__(name: str) -> object:
        """The sections are imported on first use: reading a study needs only the wording."""
        homes = {"render_both": "_both", "render_html": "html", "render_workbook": "excel"}
        if name not in homes:
            raise AttributeError(f"module 'reports' has no attribute '{name}'")
        return getattr(import_module(f"reports.{homes[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = ["render_html", "render_workbook"]
