"""Reading a report back, with libraries that did not write it."""

from html.parser import HTMLParser

import openpyxl
import pypdf

FORMATS = (".pdf", ".html", ".xlsx")


def text_of(path):
    if path.suffix == ".pdf":
        return "\n".join(page.extract_text() for page in pypdf.PdfReader(path).pages)
    if path.suffix == ".xlsx":
        rows = [row for sheet in openpyxl.load_workbook(path) for row in sheet.values]
        return "\n".join(" ".join(str(value) for value in row if value is not None) for row in rows)
    parts, parser = [], HTMLParser()
    parser.handle_data = parts.append
    parser.handle_endtag = lambda tag: parts.append(" " * (tag == "td"))
    parser.feed(path.read_text(encoding="utf-8"))
    return "".join(parts)
