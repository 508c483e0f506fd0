"""Opening a file, packed or not, within the limits."""

import bz2
import gzip
import lzma
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Literal, cast

from heatlens.ingest.files.report import FileReport

MAX_LINE_BYTES = 2**20
MAX_COLUMNS = 5_000
MAX_UNPACKED_BYTES = 32 * 2**30
#: For what has to be held whole: a workbook, a JSON document, a packed Parquet file.
MAX_WHOLE_BYTES = 512 * 2**20
#: Measurements pack to a tenth or a hundredth. Checked beyond the first `_RATIO_FROM_BYTES`.
MAX_PACKING_RATIO = 500
_RATIO_FROM_BYTES = 64 * 2**20

Kind = Literal["text", "workbook", "parquet"]
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


class OpenFile:
    """The unpacked bytes of a file."""

    def __init__(self, report: FileReport, stack: ExitStack) -> None:
        self.report = report
        self.kind: Kind = "text"
        self.raw: IO[bytes] = stack.enter_context(report.path.open("rb"))
        self.size = report.path.stat().st_size
        self._unpacked_bytes = 0
        self._content = self._unpack(stack)
        start = self._content.read(8)
        self._content.seek(0)
        if start.startswith(b"PAR1"):
            self.kind = "parquet"
        elif start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            self.kind = "workbook"

    @property
    def packed(self) -> bool:
        return self._content is not self.raw

    def _unpack(self, stack: ExitStack) -> IO[bytes]:
        start = self.raw.read(10)
        self.raw.seek(0)
        if start.startswith(b"\x1f\x8b"):
            return cast(IO[bytes], stack.enter_context(gzip.open(self.raw)))
        if start.startswith(b"BZh") and start.endswith(b"1AY&SY"):
            return stack.enter_context(bz2.open(self.raw))
        if start.startswith(b"\xfd7zXZ\x00"):
            return stack.enter_context(lzma.open(self.raw))
        if start.startswith(b"PK\x03\x04"):
            archive = stack.enter_context(zipfile.ZipFile(self.raw))
            if not _WORKBOOK_MEMBERS & set(archive.namelist()):
                return stack.enter_context(self._only_member(archive))
        self.raw.seek(0)
        return self.raw

    def _only_member(self, archive: zipfile.ZipFile) -> IO[bytes]:
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not member.filename.startswith("__MACOSX/")
        ]
        if len(members) != 1:
            raise self.report.error(f"the archive holds {len(members)} files. Unpack it first.")
        try:
            return archive.open(members[0])
        except RuntimeError:  # a password, or a method of packing that Python lacks
            raise self.report.error("the archive cannot be opened. Unpack it first.") from None

    def read(self, size: int) -> bytes:
        try:
            piece = self._content.read(size)
        except _DAMAGE as error:
            raise self.report.error(_damaged(error)) from None
        self._unpacked_bytes += len(piece)
        allowed = min(
            max(MAX_PACKING_RATIO * self.raw.tell(), _RATIO_FROM_BYTES), MAX_UNPACKED_BYTES
        )
        if self.packed and self._unpacked_bytes > allowed:
            raise self.report.error(
                f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**30} GiB or "
                f"{MAX_PACKING_RATIO} times its size. If it is genuine, unpack it first."
            )
        return piece

    def read_whole(self) -> bytes:
        content = bytearray()
        while piece := self.read(2**22):
            content += piece
            check_whole_size(len(content), self.report)
        return bytes(content)


@contextmanager
def open_file(report: FileReport) -> Iterator[OpenFile]:
    try:
        mode = report.path.stat().st_mode
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise report.error(f"cannot be read ({cause}). Check the path.") from None
    if stat.S_ISDIR(mode):
        raise report.error("is a folder. Name the files in it.")
    if not stat.S_ISREG(mode):
        raise report.error("is not a regular file. Save the data to a file first.")
    with ExitStack() as stack:
        try:
            opened = OpenFile(report, stack)
        except PermissionError:
            raise report.error("cannot be read. Check its permissions.") from None
        except (*_DAMAGE, NotImplementedError, UnicodeDecodeError) as error:
            raise report.error(_damaged(error)) from None
        yield opened


def check_whole_size(size: int, report: FileReport) -> None:
    if size > MAX_WHOLE_BYTES:
        raise report.error(
            f"holds more than {MAX_WHOLE_BYTES // 2**20} MiB, the limit for this format. "
            "Split it, or save it as CSV."
        )


def check_width(columns: int, report: FileReport) -> None:
    if columns > MAX_COLUMNS:
        raise report.error(
            f"has more than the limit of {MAX_COLUMNS:,} columns or signals. Export fewer."
        )


def _damaged(error: Exception) -> str:
    return f"is damaged or cut short ({error}). Copy or export it again."
