"""The what-if page, served on this machine alone."""

from alm.web._server import serve

__all__ = ["serve"]
