"""Which parts of a line are in the air, where lightning strikes and insulation heals."""

from itertools import pairwise

from hvdcstudio.grid.places import Place
from hvdcstudio.lines.model import sections_of
from hvdcstudio.project.model import Project


def overhead_spans(project: Project, line: str) -> list[tuple[float, float]]:
    """Return where each of a line's overhead sections begins and ends, in km from its `from` end."""
    spans = pairwise(project.line(line).edges_km)
    return [
        span for span, (model, _) in zip(spans, sections_of(project, line), strict=True) if model.is_in_air
    ]


def is_overhead(project: Project, place: Place, within_km: float = 0) -> bool:
    """Return whether a place, known to ± `within_km`, is in the air. A joint with a cable counts as the cable's."""
    if place.km is None:
        return False
    spans = pairwise(project.line(place.name).edges_km)
    reached = {(start, end) for start, end in spans if start - within_km <= place.km <= end + within_km}
    return reached.issubset(overhead_spans(project, place.name))
