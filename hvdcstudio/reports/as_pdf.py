"""A report as A4 pages, with its fonts inside."""

import io
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfgen.canvas import Canvas

from hvdcstudio.reports import fonts
from hvdcstudio.reports.document import Block, Document, Heading, Paragraph, Pictures, Table, fragments, plain
from hvdcstudio.reports.drawing import ACCENT, FAINT, INK, PAGE_WIDTH, RULE, SHADE, TONES, Box, Label, Stroke
from hvdcstudio.workers.progress import Progress

_MARGIN, _TOP, _BOTTOM = (A4[0] - PAGE_WIDTH) / 2, 56, 54
_CELL_SIZE, _PADDING = 7.5, 3.5
# A longer word is broken, rather than let it squeeze the other columns.
_WIDEST_WORD = 105
_ROWS_AT_ONCE = 200
_LACKING = "A character that this file's fonts lack stands as its Unicode number, such as [U+D55C]."


def _paragraph(text: str, size: float, colour: str = INK, bold: bool = False, **style: Any) -> Any:
    parts = []
    for stretch, tags in fragments(text):
        heavy = bold or "b" in tags
        lines = [
            "".join(
                f'<font name="{fonts.ITALIC if "i" in tags and font == fonts.REGULAR else font}">'
                f"{escape(part, quote=False)}</font>"
                for part, font in fonts.runs(line, heavy)
            )
            for line in stretch.split("\n")
        ]
        part = "<br/>".join(lines)
        for tag in tags & {"sub", "sup"}:
            part = (
                f'<{tag} size="{0.75 * size}" rise="{size * (0.4 if tag == "sup" else 0.2)}">{part}</{tag}>'
            )
        parts.append(f'<font color="{FAINT}">{part}</font>' if "small" in tags else part)
    look = ParagraphStyle(
        "", fontName=fonts.REGULAR, fontSize=size, leading=1.35 * size, textColor=colour, **style
    )
    return platypus.Paragraph("".join(parts), look)


def _write(canvas: Canvas, label: Label, y: float) -> None:
    canvas.saveState()
    canvas.translate(label.x, y)
    canvas.rotate(90 * label.turned)
    share = {"start": 0, "middle": 0.5, "end": 1}[label.anchor]
    text = canvas.beginText(-share * fonts.width(label.text, label.size, label.bold), 0)
    text.setFillColor(label.colour)
    for part, font in fonts.runs(label.text, label.bold):
        text.setFont(font, label.size)
        text.textOut(part)
    canvas.drawText(text)
    canvas.restoreState()


class _Pictures(platypus.Flowable):  # type: ignore[misc]
    def __init__(self, pictures: Pictures) -> None:
        super().__init__()
        self.drawings, self.spaceAfter = pictures.drawings, 6
        self.width, self.height = PAGE_WIDTH, max(drawing.height for drawing in self.drawings)

    def draw(self) -> None:
        canvas, top = self.canv, self.height
        canvas.setLineJoin(1)
        for drawing in self.drawings:
            for shape in drawing.shapes:
                if isinstance(shape, Stroke):
                    path = canvas.beginPath()
                    for k, (x, y) in enumerate(shape.points):
                        (path.lineTo if k else path.moveTo)(x, top - y)
                    canvas.setStrokeColor(shape.colour)
                    canvas.setLineWidth(shape.width)
                    canvas.setDash(list(shape.dashes))
                    canvas.drawPath(path)
                elif isinstance(shape, Box):
                    canvas.setFillColor(shape.fill)
                    canvas.setStrokeColor(shape.outline or shape.fill)
                    canvas.setLineWidth(0.8)
                    canvas.setDash([])
                    x, y, how = shape.x, top - shape.y, {"stroke": bool(shape.outline), "fill": 1}
                    if shape.rounded:
                        canvas.ellipse(x, y, x + shape.width, y - shape.height, **how)
                    else:
                        canvas.rect(x, y - shape.height, shape.width, shape.height, **how)
                else:
                    _write(canvas, shape, top - shape.y)
            canvas.translate(drawing.width, 0)


class _Entry(platypus.Flowable):  # type: ignore[misc]
    """A line of the contents. Its page number is a form, which is filled in once that page exists."""

    def __init__(self, number: int, title: str) -> None:
        super().__init__()
        self.number, self.title, self.width, self.height = number, title, PAGE_WIDTH, 15

    def draw(self) -> None:
        _write(self.canv, Label(0, 0, f"{self.number}   {self.title}", size=9), 4)
        self.canv.linkRect("", f"section{self.number}", (0, 0, self.width, self.height), relative=1)
        self.canv.setStrokeColor(RULE)
        self.canv.setLineWidth(0.4)
        self.canv.line(0, 0, self.width, 0)
        self.canv.doForm(f"page{self.number}")


def _column_widths(table: Table) -> list[float]:
    """Give each column its longest word, and share the rest by how much more each could use."""
    if table.form:
        return [PAGE_WIDTH / len(table.headings)] * len(table.headings)
    least, unbroken, most = [], [], []
    for k, column in enumerate(zip(*table.rows, strict=True)):
        lines = {(line, "<b>" in cell) for cell in column for line in plain(cell).split("\n")}
        words = {(word, bold) for line, bold in lines for word in line.split()}
        words |= {(word, True) for heading in table.headings[k : k + 1] for word in plain(heading).split()}
        word, line = (
            max((fonts.width(text[:300], _CELL_SIZE, bold) for text, bold in texts), default=0)
            + 2 * _PADDING
            + 1
            for texts in (words, lines)
        )
        heading = sum(fonts.width(plain(text), _CELL_SIZE, True) for text in table.headings[k : k + 1])
        least.append(min(max(word, min(line, 60)), _WIDEST_WORD))
        unbroken.append(max(line, least[-1]))
        most.append(max(unbroken[-1], heading + 2 * _PADDING + 1))
    if sum(most) <= PAGE_WIDTH and not table.headings:
        return [*most[:-1], PAGE_WIDTH - sum(most[:-1])]
    if sum(most) <= PAGE_WIDTH:
        return [width * PAGE_WIDTH / sum(most) for width in most]
    if sum(least) >= PAGE_WIDTH:
        own = sum(least[k] for k in table.numeric)  # a number is never broken
        return [
            w if k in table.numeric else w * (PAGE_WIDTH - own) / (sum(least) - own)
            for k, w in enumerate(least)
        ]
    widths, room = list(least), PAGE_WIDTH - sum(least)
    for wanted in (unbroken, most):  # a heading that wraps costs one line, and a cell one in each row
        for rank, (lack, k) in enumerate(sorted((wanted[k] - width, k) for k, width in enumerate(widths))):
            extra = min(lack, room / (len(widths) - rank))
            widths[k], room = widths[k] + extra, room - extra
    return widths


def _tables(table: Table) -> Iterator[Any]:
    def cells(row: Sequence[str], colour: str, bold: bool = False) -> list[Any]:
        return [
            _paragraph(
                cell,
                _CELL_SIZE,
                colour if k or table.headings else FAINT,
                bold,
                alignment=2 * (k in table.numeric),
            )
            for k, cell in enumerate(row)
        ]

    whole, first = ((0, 0), (-1, -1)), ((0, 0), (-1, 0))
    style = [
        ("GRID" if table.form else "LINEBELOW", *whole, 0.4, RULE),
        ("FONT", *whole, fonts.REGULAR, _CELL_SIZE),
        ("VALIGN", *whole, "TOP"),
        *((f"{side}PADDING", *whole, _PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", *whole, 14 if table.form else 2) for side in ("TOP", "BOTTOM")),
    ]
    if table.headings:
        style += [("BACKGROUND", *first, SHADE), ("VALIGN", *first, "BOTTOM")]
        style += [(f"{side}PADDING", *first, 3) for side in ("TOP", "BOTTOM")]
    widths, toned = _column_widths(table), list(table.toned_rows())
    # The library measures all that is left of a table again on every page.
    for start in range(0, len(toned), _ROWS_AT_ONCE):
        rows = [cells(table.headings, INK, True)] * bool(table.headings)
        rows += [cells(row, TONES[tone]) for row, tone in toned[start : start + _ROWS_AT_ONCE]]
        # Only a row that may be taller than a page is allowed to break.
        tall = any(
            len(cell) * _CELL_SIZE > 25 * w or cell.count("\n") + cell.count("<br/>") > 25
            for row in table.rows[start : start + _ROWS_AT_ONCE]
            for cell, w in zip(map(plain, row), widths, strict=True)
        )
        yield platypus.Table(
            rows,
            widths,
            style=style,
            repeatRows=int(bool(table.headings)),
            splitInRow=30 * tall,
            spaceAfter=8,
        )


def _flowables(blocks: Sequence[Block]) -> Iterator[Any]:
    for block, following in zip(blocks, [*blocks[1:], None], strict=False):
        if isinstance(block, Heading):
            below = max(d.height for d in following.drawings) if isinstance(following, Pictures) else 85
            yield platypus.CondPageBreak(A4[1] - _TOP - _BOTTOM - 1 if block.new_page else below + 40)
            heading = _paragraph(block.text, 9.5, bold=True, spaceBefore=8, spaceAfter=4)
            heading.topic = plain(block.text)
            yield heading
        elif isinstance(block, Paragraph):
            yield _paragraph(
                block.text, 7.5 if block.tone == "note" else 8.5, TONES[block.tone], spaceAfter=6
            )
        elif isinstance(block, Pictures):
            yield _Pictures(block)
        elif block.rows:
            yield from _tables(block)


class _Pages(platypus.BaseDocTemplate):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, document: Document) -> None:
        title = f"{document.title}: {document.subject}"
        super().__init__(
            file,
            pagesize=A4,
            title=title,
            author="",
            subject=document.stamp,
            creator="HVDC Studio",
            initialFontName=fonts.REGULAR,
            lang="en",
        )
        frame = platypus.Frame(_MARGIN, _BOTTOM, PAGE_WIDTH, A4[1] - _TOP - _BOTTOM, 0, 0, 0, 0)
        self.addPageTemplates(platypus.PageTemplate(frames=[frame], onPage=self._margins))
        self._document, self._title, self._starts = document, title, dict[int, int]()
        self._doSave = False
        self._topic, self._is_blank = "", True

    def _margins(self, canvas: Canvas, _: object) -> None:
        self._is_blank = True
        _write(canvas, Label(_MARGIN, 0, self._document.stamp, colour=FAINT), 32)
        canvas.doForm(f"foot{self.page}")

    def _head(self, continued: bool) -> None:
        """Name the report, and what a page goes on with: one relay's table looks much like another's."""
        topic = fonts.fitted(f"Continued: {self._topic}", 7, PAGE_WIDTH / 2) * continued
        title = fonts.fitted(self._title, 7, PAGE_WIDTH - fonts.width(topic, 7) - 12)
        _write(self.canv, Label(_MARGIN, 0, title, colour=FAINT), A4[1] - 38)
        _write(self.canv, Label(_MARGIN + PAGE_WIDTH, 0, topic, "end"), A4[1] - 38)

    def afterFlowable(self, flowable: Any) -> None:
        if self._is_blank and isinstance(flowable, platypus.Paragraph | platypus.Table | _Pictures | _Entry):
            self._is_blank = False
            if self.page > 1:
                self._head(not hasattr(flowable, "topic"))
        self._topic = getattr(flowable, "topic", self._topic)
        if number := getattr(flowable, "section", 0):
            self._starts[number] = self.page
            self.canv.bookmarkHorizontalAbsolute(f"section{number}", self.frame._y + 40)
            self.canv.addOutlineEntry(self._document.sections[number - 1].title, f"section{number}")

    def finish(self) -> None:
        """Fill in the page numbers, which are known only now."""
        right = _MARGIN + PAGE_WIDTH
        labels = {f"page{n}": Label(PAGE_WIDTH, 4, str(page), "end", 9) for n, page in self._starts.items()}
        for page in range(1, self.page + 1):
            labels[f"foot{page}"] = Label(right, 32, f"Page {page} of {self.page}", "end", colour=FAINT)
        for name, label in labels.items():
            self.canv.beginForm(name)
            _write(self.canv, label, label.y)
            self.canv.endForm()
        self.canv.save()


def _has_lacking_glyph(document: Document) -> bool:
    blocks = [*document.front, *(block for section in document.sections for block in section.blocks)]
    texts = [document.subject, *(block.text for block in blocks if isinstance(block, Heading | Paragraph))]
    texts += [cell for block in blocks if isinstance(block, Table) for row in block.rows for cell in row]
    return any(
        "[U+" in part for character in set("".join(texts)) - {"\n"} for part, _ in fonts.runs(character)
    )


def render(document: Document, progress: Progress) -> bytes:
    fonts.register()
    story = [
        _paragraph(document.title, 22, ACCENT, True, spaceAfter=2),
        _paragraph(document.subject, 13, spaceAfter=14),
        *_flowables([*document.front, *[Paragraph(_LACKING, "note")] * _has_lacking_glyph(document)]),
        *_flowables([Heading("Contents")]),
        *(_Entry(number, section.title) for number, section in enumerate(document.sections, 1)),
        platypus.PageBreak(),
    ]
    for number, section in enumerate(document.sections, 1):
        heading = _paragraph(
            f"{number}\xa0\xa0{section.title}", 13, ACCENT, True, spaceBefore=16, spaceAfter=6
        )
        heading.section, heading.topic = number, section.title
        room = max(
            (d.height for b in section.blocks[:1] if isinstance(b, Pictures) for d in b.drawings), default=190
        )
        story += [platypus.CondPageBreak(room + 45)] * (number > 1) + [heading]
        for flowable in _flowables(section.blocks):
            story.append(flowable)
            progress(0.3 * (number - 1) / len(document.sections))
    file, count = io.BytesIO(), len(story)
    pages = _Pages(file, document)
    pages.setProgressCallBack(lambda *_: progress(1 - 0.7 * min(len(story) / count, 1)))  # it eats the story
    pages.build(story)
    pages.finish()
    return file.getvalue()
