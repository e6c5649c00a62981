"""Writing a report in the format that its file's name asks for."""

from pathlib import Path

from hvdcstudio.errors import file_error
from hvdcstudio.files.disk import replace_files
from hvdcstudio.reports import as_html, as_pdf, as_xlsx
from hvdcstudio.reports.document import Document
from hvdcstudio.workers.progress import Progress

_WRITERS = {".pdf": as_pdf.render, ".html": as_html.render, ".htm": as_html.render, ".xlsx": as_xlsx.render}


def check_target(path: Path) -> None:
    """Refuse a file that cannot become a report, before any long work is done for it."""
    if path.suffix.lower() not in _WRITERS:
        raise file_error(path, "The name's ending picks the report's format. End it in .pdf, .html or .xlsx.")
    if path.is_dir() or not path.parent.is_dir():
        raise file_error(path, "The report cannot be written there. Name a file in a folder that exists.")


def write_document(document: Document, path: Path, progress: Progress) -> None:
    """Write the whole report, or leave the file as it was."""
    replace_files({path: _WRITERS[path.suffix.lower()](document, progress)})
