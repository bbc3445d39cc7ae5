"""How a caller with other processes lets parts of the reports be made at the same time."""

from collections.abc import Callable
from typing import Any

Beside = Callable[[Callable[[], Any]], Callable[[], Any]]
"""May start a task elsewhere, and gives a function that waits for its result."""


def here(task: Callable[[], Any]) -> Callable[[], Any]:
    """Leaves the task until its result is asked for."""
    return task
