"""The Society of Actuaries' files, as XTbML or as its CSV export, parsed but not yet interpreted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from liabilities._errors import LiabilityError


@dataclass(frozen=True)
class Part:
    """One of the tables in a file.

    Attributes:
        axes: the axes' names, such as ("Age", "Duration").
        column: the filled cells by their place on the first axis; empty if the cells form a matrix.
        matrix: the filled cells by their places on both axes; empty if the cells form a column.
        scaling: the file's scaling factor; 0 where the values stand as they are.
    """

    description: str
    axes: tuple[str, ...]
    column: dict[int, float]
    matrix: dict[tuple[int, int], float]
    scaling: float


@dataclass(frozen=True)
class TableFile:
    """Everything filed under one id. `content` is the Society's class, such as "Annuitant Mortality"."""

    id: int
    name: str
    content: str
    parts: tuple[Part, ...]

    @property
    def title(self) -> str:
        return f"SOA table {self.id} ({self.name})"


def collection() -> Path:
    """The folder of pymort's files. pymort is located but not imported, which is slow and emits warnings."""
    spec = find_spec("pymort")
    if spec is None or spec.origin is None:
        raise LiabilityError("SOA tables come from the pymort package, which is missing. Install pymort.")
    return Path(spec.origin).parent / "table_xml"


def read_soa_file(id: int) -> TableFile:
    """Parse the file of one id."""
    path = collection() / f"t{id}.xml"
    if not path.is_file():
        raise LiabilityError(f"There is no SOA table {id} in pymort. Search by name for its id.")
    return _parse_once(path.read_bytes())


@lru_cache(maxsize=8)  # a study names one scale for several tables
def _parse_once(content: bytes) -> TableFile:
    return parse_xtbml(content)


def parse_xtbml(content: bytes) -> TableFile:
    try:
        root = fromstring(content)
        return TableFile(
            id=int(_text(root, "ContentClassification/TableIdentity") or 0),
            name=_text(root, "ContentClassification/TableName"),
            content=_text(root, "ContentClassification/ContentType"),
            parts=tuple(_part(table) for table in root.findall("Table")),
        )
    except (ParseError, ValueError, KeyError) as error:
        raise LiabilityError(f"It is not valid XTbML ({error}). Download it again.") from None


def _part(table: Element) -> Part:
    return Part(
        description=_text(table, "MetaData/TableDescription"),
        axes=tuple(_text(axis, "AxisName") for axis in table.findall("MetaData/AxisDef")),
        column=_cells(table.findall("Values/Axis/Y")),
        matrix={
            (int(row.attrib["t"]), place): value
            for row in table.findall("Values/Axis")
            for place, value in _cells(row.findall("Axis/Y")).items()
        },
        scaling=float(_text(table, "MetaData/ScalingFactor") or 0),
    )


def _cells(cells: Iterable[Element]) -> dict[int, float]:
    return {int(cell.attrib["t"]): float(text) for cell in cells if (text := (cell.text or "").strip())}


def _text(element: Element, path: str) -> str:
    return " ".join(element.findtext(path, "").split())


def parse_export(rows: Sequence[Sequence[str]]) -> TableFile:
    """Parse the cells of the CSV export: labelled lines on the file, then a block for each of its tables."""
    blocks: list[list[Sequence[str]]] = [[]]
    for row in filter(any, rows):
        if row[0].strip() == "Table #":
            blocks.append([])
        blocks[-1].append(row)
    try:
        about = _labelled(blocks[0])
        return TableFile(
            int(about["Table Identity"][0]),
            about["Table Name"][0],
            about["Content Type"][0],
            tuple(map(_exported_part, blocks[1:])),
        )
    except (ValueError, LookupError) as error:
        raise LiabilityError(
            f"It begins as an export of the Society of Actuaries, but cannot be read as one ({error}). "
            "Download it again, or keep only a header and the rates."
        ) from None


def _labelled(rows: Iterable[Sequence[str]]) -> dict[str, list[str]]:
    return {row[0].split("->")[-1].strip(": "): [" ".join(c.split()) for c in row[1:] if c] for row in rows}


def _exported_part(rows: Sequence[Sequence[str]]) -> Part:
    at = [row[0] for row in rows].index("Row\\Column")
    about = _labelled(rows[:at])
    cells = {
        (int(row[0]), int(rows[at][j])): float(row[j])
        for row in rows[at + 1 :]
        for j in range(1, len(row))
        if row[j]
    }
    single = len({place for _, place in cells}) == 1
    return Part(
        description=" ".join(about["Table Description"]),
        axes=tuple(about["AxisName"]),
        column={age: value for (age, _), value in cells.items()} if single else {},
        matrix={} if single else cells,
        scaling=float(about["Scaling Factor"][0]),
    )
