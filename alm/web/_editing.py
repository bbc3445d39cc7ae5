"""The text of a study with one more strategy, and all else as its author left it.

tomlkit is given one table at a time. Given the whole file, it would gather the [[strategies]] that stand
apart, and put the new entry between the next table and the comment that introduces it.
"""

import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from alm.study.running import entry_text
from alm.web._refusals import Refusal


@dataclass
class _Table:
    keys: tuple[str, ...]  # of its header; none for what stands before the first header
    text: str  # from its header to its last value, and the comments that follow at once
    tail: str  # blank lines, and comments on what comes next


def with_strategy(text: str, idea: Mapping[str, Any], views: Mapping[str, Any], encoding: str) -> str:
    """`text` with the idea as its last strategy, and with these views in [market]; None unsets a view."""
    plain = re.sub("\r\n?", "\n", text).removesuffix("\n") + "\n"
    idea = _without_nulls({"name": idea["name"], **idea})
    wanted = tomllib.loads(plain)
    wanted["strategies"].append(idea)
    tables = _tables(plain)
    try:
        for key, value in views.items():
            if wanted.get("market", {}).get(key) != value:
                _set_view(tables, key, value)
                wanted["market"] = _without_nulls(wanted["market"] | {key: value})
        _append(tables, _encodable(entry_text(idea), encoding) + "\n")
        edited = "".join(table.text + table.tail for table in tables)
        faithful = tomllib.loads(edited) == wanted
    except (TOMLKitError, tomllib.TOMLDecodeError):
        faithful = False
    if not faithful:
        raise Refusal(
            "The study file is laid out in a way that cannot be added to safely, so it is as it was. "
            f"Add the idea by hand:\n{entry_text(idea)}"
        )
    return _with_line_ends(edited, text)


def _without_nulls(value: Any) -> Any:
    """TOML leaves out what JSON calls null."""
    if isinstance(value, dict):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    return [_without_nulls(item) for item in value] if isinstance(value, list) else value


def _encodable(entry: str, encoding: str) -> str:
    """Letters that the file's code page lacks, as escapes. They can only stand between quotes."""
    return "".join(each if each.encode(encoding, "ignore") else f"\\U{ord(each):08X}" for each in entry)


def _tables(text: str) -> list[_Table]:
    """The text, cut at its headers. A bracket in a long string or array is none: what precedes is open."""
    pieces, start = [], 0
    for bracket in re.finditer(r"^[ \t]*\[", text, re.MULTILINE):
        if _is_toml(piece := text[start : bracket.start()]):
            pieces.append(piece)
            start = bracket.start()
    tables = []
    for number, piece in enumerate([*pieces, text[start:]]):
        keys, header = [], tomllib.loads(piece.partition("\n")[0]) if number else {}
        while isinstance(header, dict) and header:
            [(key, header)] = header.items()
            keys.append(key)
        lines = piece.split("\n")[:-1]
        end = len(lines)
        while end and lines[end - 1].strip()[:1] in ("", "#") and _is_toml("\n".join(lines[: end - 1])):
            end -= 1
        rest = [line.strip() for line in lines[end:]]
        end += rest.index("") if "" in rest else len(rest) if number == len(pieces) else 0
        body = "".join(f"{line}\n" for line in lines[:end])
        tables.append(_Table(tuple(keys), body, piece[len(body) :]))
    return tables


def _is_toml(text: str) -> bool:
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _append(tables: list[_Table], entry: str) -> None:
    if entries := [table for table in tables if table.keys[:1] == ("strategies",)]:
        last = entries[-1]
        last.text += "\n" + entry
        if last is not tables[-1] and not last.tail.startswith("\n"):
            last.text += "\n"
        return
    document: Any = tomlkit.parse(tables[0].text)  # strategies = [{ ... }, { ... }]
    pairs = ", ".join(entry.split("\n")[1:-1])
    document["strategies"].append(tomlkit.value(f"{{ {pairs} }}"))
    tables[0].text = tomlkit.dumps(document)


def _set_view(tables: list[_Table], key: str, value: float | None) -> None:
    holders = [table for table in tables if table.keys in ((), ("market",))]
    table = next((table for table in holders if "market" in tomllib.loads(table.text)), None)
    if table is None:  # there are only its parts, such as [market.nominal]
        first = next(number for number, table in enumerate(tables) if table.keys[:1] == ("market",))
        tables[first - 1].text += f"\n[market]\n{key} = {value!r}\n"
        tables[:] = _tables("".join(table.text + table.tail for table in tables))
        return
    document: Any = tomlkit.parse(table.text)
    if value is not None:
        document["market"][key] = value
    elif line := re.search(rf"^[ \t]*(market\s*\.\s*)?[\"']?{key}[\"']?\s*=", table.text, re.MULTILINE):
        document = tomlkit.parse(f"{table.text[: line.start()]}# {table.text[line.start() :]}")
    else:
        del document["market"][key]
    table.text = tomlkit.dumps(document)


def _with_line_ends(edited: str, original: str) -> str:
    """Old lines end as they did, and new ones as most do."""
    parts = re.split("(\r\n?|\n)", original)
    old, old_ends, new = parts[::2], parts[1::2], edited.split("\n")[:-1]
    ends = [Counter(old_ends or "\n").most_common(1)[0][0]] * len(new)
    for was, now, count in SequenceMatcher(None, old[: len(old_ends)], new).get_matching_blocks():
        ends[now : now + count] = old_ends[was : was + count]
    return "".join(line + end for line, end in zip(new, ends, strict=True))
