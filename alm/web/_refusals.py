"""Why a request is not answered, and which field of the page is to blame."""

import re
from collections.abc import Mapping

from alm._errors import InputError, printable
from alm.inputs.schema import PolicySection, StrategySection
from alm.study.loading import VIEWS

_PREFIXES = {  # of the keys that a message may start with
    **dict.fromkeys([*StrategySection.model_fields, "market"], ""),
    **dict.fromkeys(PolicySection.model_fields, "policy."),
    **dict.fromkeys(VIEWS, "market."),
}
_PLACE = re.compile(r"strategy '.*?': |strategies\[\d+\](?:\.|: )|\d+ settings need mending:\s+", re.DOTALL)


class Refusal(InputError):
    """Bad input whose field is known, or a request that has a status of its own."""

    def __init__(self, message: str, field: str | None = None, status: int = 422) -> None:
        super().__init__(message)
        self.field, self.status = field, status


def described(error: InputError, path: object = None) -> dict[str, str | None]:
    """The command line's message, and the dotted key that it is about. `path` is the study file's."""
    message = str(error)
    field = error.field if isinstance(error, Refusal) else _field(message.removeprefix(f"{path}: "))
    return {"error": printable(message), "field": field}


def unexpected(error: BaseException) -> Mapping[str, str | None]:
    """What the user is told of a fault of ours. The rest is for the terminal."""
    if isinstance(error, MemoryError):
        return {"error": "The memory ran out. Start alm serve again with fewer --paths.", "field": None}
    cause = f"That failed unexpectedly ({type(error).__name__})."
    return {"error": f"{cause} The terminal that runs alm serve has the details.", "field": None}


def _field(message: str) -> str | None:
    """A message starts with its place, then its key; of several faults, the first is taken."""
    while place := _PLACE.match(message):
        message = message[place.end() :]
    if stage := re.match(r"At (year )?.*?: ", message):
        return "glide" if stage[1] else "derisk"
    keys = "|".join(_PREFIXES)
    if named := re.match(rf"(({keys})(?:[.\[].*?)?)(?:: | (?:is|has|should|needs|names)\b)(.*)", message):
        inner = re.match(r"(?:Unknown key )?'(.*?)'[. ]|([a-z_]+(?:\.[a-z_]+)*) (?:is|needs)\b", named[3])
        return _PREFIXES[named[2]] + named[1] + (f".{inner[1] or inner[2] or ''}" if inner else "")
    if unknown := re.match(r"Unknown key '(.*?)'\.", message):
        return unknown[1]
    first = re.search(rf"\b({keys})\b(\.[a-z_]+)*", message)
    return None if first is None else _PREFIXES[first[1]] + first[0]
