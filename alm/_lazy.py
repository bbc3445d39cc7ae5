"""Names that a package imports on first use, so that a command or a worker loads only what it needs."""

import sys
from collections.abc import Callable
from importlib import import_module


def on_first_use(package: str, **homes: str) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """The `__getattr__` and `__dir__` of `package`. `homes` gives the module of each name."""

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module '{package}' has no attribute '{name}'")
        return getattr(import_module(f"{package}.{homes[name]}"), name)

    return find, lambda: sorted({*vars(sys.modules[package]), *homes})
