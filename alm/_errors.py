"""The one error that bad input raises, and helpers that word it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the value and the remedy."""


def printable(text: str) -> str:
    """Text with its control characters spelled out, but for tabs and line ends, so that none is obeyed."""
    controls = "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]"
    return re.sub(controls, lambda found: found[0].encode("unicode_escape").decode(), text)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or else lists them."""
    by_lower = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), by_lower, n=1)
    if nearest:
        return f"Did you mean '{by_lower[nearest[0]]}'?"
    return f"Choose from: {', '.join(by_lower.values())}."


@contextmanager
def located(place: str, *also: type[Exception]) -> Iterator[None]:
    """Put `place` before the message of an InputError, or of a library's error named in `also`."""
    caught: tuple[type[Exception], ...] = (InputError, *also)
    try:
        yield
    except caught as error:
        raise InputError(f"{place}: {error}") from error
