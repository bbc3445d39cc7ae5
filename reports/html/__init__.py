"""The document as one self-contained page."""

from reports.html._page import page, render_html, templates

__all__ = ["page", "render_html", "templates"]
