"""Progress and notes on the terminal."""

import sys
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from alm._errors import printable


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float | None], None]]:
    """A function to tell the present task and the share done, if known. It draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda description, done: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda description, done: bar.update(
            task, description=printable(description), completed=done, total=None if done is None else 1
        )


@contextmanager
def plain_warnings(category: type[Warning]) -> Iterator[None]:
    """Print Python's warnings of this category as ours, without a file and line."""
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def show(message: Warning | str, *where: Any, **more: Any) -> None:
            if isinstance(message, category):
                print_notes([("warning", str(message))])
            else:
                usual(message, *where, **more)

        warnings.simplefilter("always", category)
        warnings.showwarning = show
        yield


def print_toml(text: str) -> None:
    """What the console cannot show is written as TOML's own escapes, so that it can still be pasted."""
    encoding = sys.stdout.encoding or "utf-8"
    print("".join(each if each.encode(encoding, "ignore") else f"\\U{ord(each):08X}" for each in text) + "\n")


def print_notes(notes: Iterable[tuple[str, str]]) -> None:
    """Sentences under their topics on standard output, and warnings on standard error."""
    topics: dict[str, list[str]] = {}
    for topic, text in notes:
        topics.setdefault(printable(topic), []).append(printable(text))
    cautions = topics.pop("warning", [])
    for topic, texts in topics.items():
        print(topic[:1].upper() + topic[1:])
        for text in texts:
            print(textwrap.indent(text, "  "))
    for text in cautions:
        print(f"Warning: {text}", file=sys.stderr)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    """An indented table that is never cut to the terminal's width. Columns of figures align right."""
    header, *rows = ([printable(cell) for cell in row] for row in (header, *rows))
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        cells = (
            cell.ljust(widths[j]) if j < text_columns else cell.rjust(widths[j]) for j, cell in enumerate(row)
        )
        print(f"  {'  '.join(cells)}".rstrip())
