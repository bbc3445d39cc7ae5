"""Files beyond the limits are refused by a process that has too little memory to hold them."""

import io
import json
import os
import struct
import subprocess
import sys
import zipfile
import zlib

import pytest

from tests.inputs.files import write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The cap on memory is Linux's.")

READER = """
import datetime, json, pathlib, resource, sys, time
import openpyxl
from alm._errors import InputError
from alm.inputs.cash_flows._reader import CashFlowFile, read_cash_flows
from alm.inputs.members._reader import MemberFile, read_members

cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 200_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
said = {}
for path in pathlib.Path(sys.argv[1]).iterdir():
    read, kind = (read_cash_flows, CashFlowFile) if path.name == "term" else (read_members, MemberFile)
    start = time.perf_counter()
    try:
        read(kind(file="x"), path, datetime.date(2025, 12, 31))
        said[path.name] = "accepted"
    except (InputError, MemoryError) as error:
        said[path.name] = repr(error)
    print(f"{path.name}: {time.perf_counter() - start:.2f} s", file=sys.stderr)
print(json.dumps(said))
"""
SHEET, STRINGS = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"
HEADER = b"sex,age,status,pension,count\n"
REFUSALS = {
    "gigabytes": "unpacks to 3,000 MB",
    "false size": "damaged",
    "false size and checksum": "damaged",
    "shared strings": "unpacks to 400 MB",
    "long string": "over a million characters",
    "last cell": "too large",
    "far row": "more rows than a sheet can hold",
    "entities": "XML entities",
    "rows": "5 million rows",
    "columns": "16,384 columns",
    "endless line": "over a million characters",
    "large file": "limit is 500 MB",
    "age": "at most 120",
    "count": "at most 1,000,000,000",
    "term": "over 120 years",
}


def repacked(parts, name, content):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for each, text in (parts | {name: content}).items():
            archive.writestr(each, text)
    return out.getvalue()


def inflating(parts, name, unit, megabytes, stated=None, checksum=0):
    """A workbook whose part `name` unpacks to `unit` over and over. One packed megabyte is repeated."""
    packer = zlib.compressobj(wbits=-15)
    block = packer.compress(unit * (10**6 // len(unit))) + packer.flush(zlib.Z_FULL_FLUSH)
    out = io.BytesIO(repacked({key: text for key, text in parts.items() if key != name}, "spare", b""))
    with zipfile.ZipFile(out, "a") as archive:
        archive.writestr(name, block * megabytes + packer.flush())
    content = bytearray(out.getvalue())
    entry = content.rindex(b"PK\x01\x02")
    struct.pack_into("<H", content, entry + 10, zipfile.ZIP_DEFLATED)
    struct.pack_into("<I", content, entry + 16, checksum)
    struct.pack_into("<I", content, entry + 24, stated or megabytes * 10**6)
    return content


@pytest.fixture(scope="module")
def said(tmp_path_factory):
    seed = write(tmp_path_factory.mktemp("seed"), [["sex", "age", "status", "pension"], ["m", 70, "pen", 1]])
    with zipfile.ZipFile(seed) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}

    def with_cell(column, row):
        cell = f'<row r="{row}"><c r="{column}{row}"><v>1</v></c></row></sheetData>'
        return repacked(parts, SHEET, parts[SHEET].replace(b"</sheetData>", cell.encode()))

    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    files = {
        "gigabytes": inflating(parts, SHEET, b" ", 3000),
        "false size": inflating(parts, SHEET, b" ", 3000, 1000),
        "false size and checksum": inflating(parts, "xl/styles.xml", b" ", 3000, 9, zlib.crc32(b" " * 9)),
        "shared strings": inflating(parts, STRINGS, b"<si><t>abcd</t></si>", 400),
        "long string": repacked(parts, STRINGS, b"<sst><si><t>" + b"a" * 3_000_000 + b"</t></si></sst>"),
        "last cell": with_cell("XFD", 1_048_576),
        "far row": with_cell("A", 2_000_000_000),
        "entities": repacked(parts, SHEET, f'<!DOCTYPE a [<!ENTITY e0 "x">{entities}]><a>&e9;</a>'),
        "rows": HEADER + b"m,7,pen,1\n" * 5_100_000,
        "columns": HEADER + (b"," * 500_000 + b"\n") * 20,
        "endless line": HEADER,
        "large file": HEADER,
        "age": HEADER + b"m,1e300,pen,1,1\n",
        "count": HEADER + b"m,70,pen,1,1e300\n",
        "term": b"time,nominal\n1e300,1\n",
    }
    folder = tmp_path_factory.mktemp("limits")
    for name, content in files.items():
        (folder / name).write_bytes(content)
    os.truncate(folder / "endless line", 490_000_000)
    os.truncate(folder / "large file", 510_000_000)
    done = subprocess.run([sys.executable, "-c", READER, folder], stdout=subprocess.PIPE, check=True)
    for name in files:
        (folder / name).unlink()
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", REFUSALS)
def test_a_file_beyond_the_limits_is_refused(said, name):
    assert said[name].startswith("InputError")
    assert REFUSALS[name] in said[name]
