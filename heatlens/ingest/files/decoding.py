"""Bytes in any common encoding as blocks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Iterator, Sequence

import numpy as np

from heatlens.ingest.files.opening import MAX_LINE_BYTES, OpenFile, check_whole_size
from heatlens.plant.glossary import column_key

FIRST_BLOCK_BYTES = 2**17
BLOCK_BYTES = 2**22

JSON_START = re.compile(
    rb'\s*(?:```\w*\s*|(?://|#).*\s*|/\*.*\*/\s*)*(?:\{\s*"|\[\s*(?:\{|\[\s*[-\d"{n]))'
)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp850", "cp852", "mac_roman", "cp1254", "cp1257", "gb18030",
    "cp932", "cp949",
)  # fmt: skip
_CROATIAN = re.compile(rb"(?i)vanjsk|polaz|povrat|vrijeme|snaga|protok|toplin|\xe8n[aio]|\xf0[ae]")
#: A power cut leaves zero bytes. A cell that they break into must not pass for a whole number.
_CUT_BY_POWER = re.compile(rb"(?<=[^\n\0])\0{2,}+(?!\n)")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")


def text_blocks(opened: OpenFile, expected: Sequence[str] = ()) -> Iterator[bytes]:
    """Blocks that end in a line feed; only the last may not. `expected` names pick a code page."""
    rest, lines, code_page = b"", 0, ""
    for piece in _pieces(opened):
        end = piece.rfind(b"\n") + 1
        end = max(end, piece.rfind(b"\r", end, len(piece) - 1) + 1)
        if piece and not end:
            rest += piece
            _check_line_lengths(rest, lines, opened)
            continue
        block, rest = b"".join([rest, memoryview(piece)[:end]]), piece[end:]
        if b"\r" in block:
            block = _with_line_feeds(block)
        if b"\0" in block:
            block = _CUT_BY_POWER.sub("\ufffd\n".encode(), block).replace(b"\0", b"")
        if not block.isascii():
            if not _is_utf8(block):
                code_page = code_page or _code_page(block, expected)
                opened.report.detected["encoding"] = code_page
                block = b"\n".join(
                    line if _is_utf8(line) else line.decode(code_page, "replace").encode()
                    for line in block.split(b"\n")
                )
            block = block.replace(codecs.BOM_UTF8, b"")
        _check_line_lengths(block, lines, opened)
        lines += count_lines(block)
        if block := block.rstrip(b"\x1a"):
            yield block


def count_lines(block: bytes) -> int:
    """Several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def _with_line_feeds(block: bytes) -> bytes:
    codes = np.frombuffer(block, np.uint8)
    if block[-1:] != b"\r" and (codes[np.flatnonzero(codes == ord("\r")) + 1] == ord("\n")).all():
        return block.replace(b"\r", b"")
    return re.sub(rb"\r+\n|\r", b"\n", block)


def _pieces(opened: OpenFile) -> Iterator[bytes]:
    """The content with UTF-16 and UTF-32 turned into UTF-8, then one empty piece."""
    piece = opened.read(FIRST_BLOCK_BYTES)
    wide = _wide_encoding(piece)
    decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
    opened.report.detected["encoding"] = (wide or "utf-8").upper()
    if not wide and len(_CONTROL.findall(piece)) > 2 + len(piece) / 50:
        raise opened.report.error(
            "is not a text table, a workbook or Parquet. Export it as CSV from its own program."
        )
    while piece:
        if converted := decoder.decode(piece).encode() if decoder else piece:
            yield converted
        piece = opened.read(BLOCK_BYTES)
    yield b""


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2], start[1:400:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return None


def _is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False


def _code_page(block: bytes, expected: Sequence[str]) -> str:
    """Numbers read alike in every code page, so a wrong choice can only misspell a name."""
    sample = b"\n".join([line for line in block.split(b"\n") if not _is_utf8(line)][:50])[:20_000]
    names = [column_key(name) for name in expected if not name.isascii()]

    def names_found(code_page: str) -> int:
        text = column_key(sample.decode(code_page, "replace"))
        return sum(name in text for name in names)

    if names_found(best := max(_CODE_PAGES, key=names_found)):
        return best
    if b"\xf8C" in sample:  # "°C"
        return "cp850"
    if b"\xa1C" in sample:
        return "mac_roman"
    if _CROATIAN.search(sample):
        return "cp1250"
    if re.search(rb"[\x80-\xff]{4}", sample):  # words with no Latin letter in them
        from charset_normalizer import from_bytes

        scripts = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
        if match := from_bytes(sample, cp_isolation=scripts).best():
            return match.encoding
    return "cp1252"


def _check_line_lengths(content: bytes, lines_before: int, opened: OpenFile) -> None:
    start = 0
    if not lines_before and JSON_START.match(content[:2000]):  # a document may be one long line
        start = content.find(b"\n") + 1 or len(content)
        check_whole_size(start, opened.report)
    while len(content) - start > MAX_LINE_BYTES:
        end = content.rfind(b"\n", start, start + MAX_LINE_BYTES + 1)
        if end < 0:
            line = lines_before + content.count(b"\n", 0, start) + 1
            raise opened.report.error(
                f"the line is longer than the limit of {MAX_LINE_BYTES // 2**20} MiB. "
                "Export a table with one row for each time.",
                line,
            )
        start = end + 1
