"""Which reader a file needs, judged by its content, and which of a folder's files are records."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from hvdcstudio.errors import InputError, file_error
from hvdcstudio.files.disk import beside, files_in, opened
from hvdcstudio.files.text import decode
from hvdcstudio.records.adf import read_adf
from hvdcstudio.records.choices import Choices, choice_error
from hvdcstudio.records.comtrade.config import is_config
from hvdcstudio.records.comtrade.reader import SECTION, read_cff, read_cfg
from hvdcstudio.records.delimited.reader import is_timed, read_delimited, read_workbook, sample_workbook
from hvdcstudio.records.delimited.sample import OTHER_FORMATS, take_sample
from hvdcstudio.records.delimited.structure import find_layout
from hvdcstudio.records.limits import FILE_MB
from hvdcstudio.records.matlab.reader import mat_version, read_mat
from hvdcstudio.records.outcomes import is_outcome_table
from hvdcstudio.records.pl4 import is_pl4, read_pl4
from hvdcstudio.records.pscad import PART, is_channel_list, read_pscad
from hvdcstudio.records.psout import read_psout
from hvdcstudio.records.record import Record
from hvdcstudio.records.workbook import ENDINGS, is_workbook

Reader = Callable[[Path, Choices], Record]

# Each kind of record with the endings that its files usually have.
KINDS = {
    "COMTRADE": (".cfg", ".cff", ".dat"),
    "PSCAD": (".inf", ".infx", ".out", ".psout"),
    "ATP": (".pl4", ".adf"),
    "MATLAB": (".mat",),
    "Excel workbook": ENDINGS,
    "Delimited text": (".csv", ".txt", ".tsv", ".asc", ".prn", ".lvm"),
}
_BY_SUFFIX: dict[str, Reader] = {".cfg": read_cfg, ".cff": read_cff, ".out": read_pscad, ".adf": read_adf}
_BINARY_BY_SUFFIX: dict[str, Reader] = {".mat": read_mat, ".pl4": read_pl4}
_FOREIGN = {
    b"PK\3\4": "a zip archive, but no Excel workbook. Unpack it, or save the sheet as CSV or XLSX",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office document. Save the sheet as CSV or XLSX",
    b"\x1f\x8b": "a gzip archive. Unpack it",
    b"%PDF": "a PDF document",
    b"\x89HDF": "HDF5, but no MAT file",
}
_SAMPLED_ROWS = 200
# A DAT's row opens with the sample's number, and a stamp that may be empty.
_DAT_ROW = re.compile(r"\s*0*[01] *, *[-+]?[0-9]* *,")


def _head(path: Path) -> bytes:
    with opened(path, FILE_MB) as stream:
        return stream.read(4096)


def _orphan(path: Path) -> InputError:
    remedy = "Put both files into one folder, or open the CFG and choose this DAT (--dat)."
    return choice_error("cfg", path, f'Its companion "{path.stem}.cfg" is missing. {remedy}')


def choose_reader(path: Path, encoding: str | None = None) -> tuple[Reader, Path]:
    """Return a file's reader, and the file to give it. The ending decides only what the content cannot."""
    head, suffix = _head(path), path.suffix.lower()
    text = decode(head)[0]
    if suffix in (".dat", ".hdr", ".inf") and not is_channel_list(text):
        if config := beside(path, f"{path.stem}.cfg"):
            return read_cfg, config
        is_numbered = head[:4] in (b"\0\0\0\0", b"\1\0\0\0") or _DAT_ROW.match(text)
        if suffix == ".dat" and is_numbered and not mat_version(head):
            raise _orphan(path)
    if not head:
        raise file_error(path, "The file is empty. Copy or export the record again.")
    if suffix == ".psout":
        return read_psout, path
    if head.startswith(b"PK") and is_workbook(path):
        return read_workbook, path
    if SECTION.search(text[:600].encode()):
        return read_cff, path
    if mat_version(head):
        return read_mat, path
    is_binary = "\0" in text.rstrip("\0\r\n") or not text.strip("\0")
    if is_binary and is_pl4(head):
        return read_pl4, path
    for magic, what in _FOREIGN.items():
        if head.startswith(magic):
            raise file_error(path, f"This is {what}. {OTHER_FORMATS}")
    if is_binary and not (encoding or "").startswith("utf-16"):
        if suffix in _BINARY_BY_SUFFIX:
            return _BINARY_BY_SUFFIX[suffix], path
        raise file_error(path, f"This is a binary file of an unknown kind. {OTHER_FORMATS}")
    if is_config(text):
        return read_cfg, path
    if is_channel_list(text):
        return read_pscad, path
    return _BY_SUFFIX.get(suffix, read_delimited), path


def read_any(path: Path, choices: Choices) -> Record:
    reader, path = choose_reader(path, choices.encoding)
    if choices.dat and reader is not read_cfg:
        raise file_error(
            path, "A DAT was chosen for it, but it is no COMTRADE CFG. Open the CFG, or choose none."
        )
    try:
        with np.errstate(all="ignore"):  # a file's numbers may overflow, and then count as missing
            return reader(path, choices)
    except MemoryError:
        raise file_error(path, "There is too little memory for it. Export a shorter stretch.") from None


def _is_record(path: Path) -> bool:
    """Tell a record, even a broken one, from the notes and tables that lie beside records."""
    suffix = path.suffix.lower()
    try:
        if suffix in (".inf", ".infx"):
            return is_channel_list(decode(_head(path))[0])
        if suffix in ENDINGS:
            sample = sample_workbook(path, Choices(), _SAMPLED_ROWS)[0]
            return not is_outcome_table("\n".join(sample.head)) and is_timed(sample)
        if suffix in KINDS["Delimited text"]:
            if is_outcome_table(decode(_head(path))[0]):
                return False
            return suffix == ".csv" or bool(find_layout(take_sample(path), Choices()))
    except InputError:
        return suffix == ".csv"
    return suffix != ".out" or bool(PART.fullmatch(path.name))


def _natural(path: Path) -> list[tuple[int, str]]:
    return [(len(p), p) if p.isdigit() else (0, p) for p in re.split("([0-9]+)", path.name.casefold())]


def records_in(folder: Path) -> list[Path]:
    """Return one file for each record in a folder, by name, with numbers in their order."""
    suffixes = {suffix for endings in KINDS.values() for suffix in endings}
    files = [
        p for p in files_in(folder) if p.suffix.lower() in suffixes and not p.name.startswith((".", "~$"))
    ]
    files = list(filter(_is_record, files))
    names = {file.name.casefold() for file in files}
    runs: set[str] = set()
    found = []
    for file in sorted(files, key=_natural):
        stem, suffix = file.stem.casefold(), file.suffix.lower()
        if suffix == ".out" and (part := PART.fullmatch(file.name)):
            run = part[1].casefold()
            if names & {f"{run}.inf", f"{run}.infx", f"{stem}.inf"} or run in runs:
                continue
            runs.add(run)
        if stem + {".dat": ".cfg", ".infx": ".inf"}.get(suffix, "/") not in names:
            found.append(file)
    if not found:
        raise file_error(folder, f"This folder holds no record. {OTHER_FORMATS}")
    return found
