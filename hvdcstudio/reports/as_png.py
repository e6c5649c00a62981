"""A drawing as pixels, for workbooks."""

import io
import math
from collections.abc import Iterator
from functools import cache
from itertools import cycle, pairwise

from PIL import Image, ImageDraw, ImageFont

from hvdcstudio.reports import fonts
from hvdcstudio.reports.drawing import WHITE, Box, Drawing, Label, Point, Stroke

PIXELS_PER_POINT = 2
# Shapes are drawn larger and then shrunk, which smooths their edges.
_SCALE = 2 * PIXELS_PER_POINT


@cache
def _font(name: str, size: float) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(io.BytesIO(fonts.font_file(name).read_bytes()), size * _SCALE)


def _dashes(stroke: Stroke) -> Iterator[list[Point]]:
    """Yield the inked pieces of a dashed line."""
    pattern = cycle(enumerate(stroke.dashes))
    index, left = next(pattern)
    for start, stop in pairwise(complex(*point) for point in stroke.points):
        while abs(stop - start) > 1e-6:
            step = min(left, abs(stop - start))
            end = start + (stop - start) * step / abs(stop - start)
            if index % 2 == 0:
                yield [(start.real, start.imag), (end.real, end.imag)]
            start, left = end, left - step
            if left < 1e-9:
                index, left = next(pattern)


def _write(image: Image.Image, label: Label) -> None:
    length, size = _SCALE * fonts.width(label.text, label.size, label.bold), _SCALE * label.size
    mask, x = Image.new("L", (math.ceil(length + size), math.ceil(1.5 * size))), 0.0
    for part, name in fonts.runs(label.text, label.bold):
        ImageDraw.Draw(mask).text((x, 1.1 * size), part, 255, _font(name, label.size), anchor="ls")
        x += _font(name, label.size).getlength(part)
    back, x, y = (
        length * {"start": 0, "middle": 0.5, "end": 1}[label.anchor],
        _SCALE * label.x,
        _SCALE * label.y,
    )
    corner = (x - 1.1 * size, y + back - mask.width) if label.turned else (x - back, y - 1.1 * size)
    image.paste(
        label.colour, (round(corner[0]), round(corner[1])), mask.rotate(90 * label.turned, expand=True)
    )


def render(drawing: Drawing) -> io.BytesIO:
    image = Image.new("RGB", (math.ceil(_SCALE * drawing.width), math.ceil(_SCALE * drawing.height)), WHITE)
    pen = ImageDraw.Draw(image)
    for shape in drawing.shapes:
        if isinstance(shape, Stroke):
            for piece in _dashes(shape) if shape.dashes else [shape.points]:
                pen.line(
                    [(_SCALE * x, _SCALE * y) for x, y in piece], shape.colour, round(_SCALE * shape.width)
                )
        elif isinstance(shape, Box):
            corners = [_SCALE * v for v in (shape.x, shape.y, shape.x + shape.width, shape.y + shape.height)]
            (pen.ellipse if shape.rounded else pen.rectangle)(corners, shape.fill, shape.outline or None, 3)
        else:
            _write(image, shape)
    file = io.BytesIO()
    image.reduce(_SCALE // PIXELS_PER_POINT).save(file, "PNG", dpi=(72 * PIXELS_PER_POINT,) * 2)
    return file
