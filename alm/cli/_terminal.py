"""Progress and notes on the terminal."""

import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A function to tell the present task and the share done. It draws only on a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(
        *columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda description, done: bar.update(task, description=description, completed=done)


def print_notes(notes: Iterable[tuple[str, str]]) -> None:
    """Sentences under their topics on standard output, and warnings on standard error."""
    topics: dict[str, list[str]] = {}
    for topic, text in notes:
        topics.setdefault(topic, []).append(text)
    warnings = topics.pop("warning", [])
    for topic, texts in topics.items():
        print(topic[:1].upper() + topic[1:])
        for text in texts:
            print(textwrap.indent(text, "  "))
    for text in warnings:
        print(f"Warning: {text}", file=sys.stderr)
