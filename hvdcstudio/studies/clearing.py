"""The clearing study: whether each line's faults are interrupted before its breakers or converters give up."""

from collections.abc import Sequence

from hvdcstudio.clearing.limits import Search
from hvdcstudio.clearing.results import Clearing, study_line
from hvdcstudio.errors import require_choice
from hvdcstudio.project.model import Project
from hvdcstudio.protection.method import VARIANTS
from hvdcstudio.scheme.relays import chosen_methods, relays_in_force
from hvdcstudio.workers.pool import runs_in_worker
from hvdcstudio.workers.progress import Progress, ignore_progress, part_of


@runs_in_worker
def study_clearing(
    project: Project,
    *,
    lines: Sequence[str] | None = None,
    method: str | None = None,
    variant: str = "secure",
    allow_blocking: bool = False,
    progress: Progress = ignore_progress,
) -> Clearing:
    """Clear metallic faults along each line with the relays in the loop, and find each line's limits.

    A line passes if its breakers stay within their ratings, no other line trips, and, unless
    `allow_blocking`, no converter blocks.

    Args:
        project: The project.
        lines: The names of the lines to study. All by default.
        method: The one method to run, in place of each relay's own.
        variant: "secure", or "published" for the paper's own rule.
        allow_blocking: Whether a line passes although a converter blocks.
        progress: Called with the share that is done, from 0 to 1. An exception from it cancels the work.

    Returns:
        A result with `passed` and `outcome`, and each line's faults and limits. A line with no relay at one of
        its ends is "not tried".

    Raises:
        InputError: A line, method or variant is unknown.
    """
    names = list(dict.fromkeys(lines or project.lines))
    for name in names:
        project.line(name)
    require_choice("variant", variant, VARIANTS)
    methods, done = [chosen.name for chosen in chosen_methods(project, method)], 0.0

    def report(share: float) -> None:
        nonlocal done
        progress(done := share)

    relays_in_force(project, method, variant, part_of(report, 0, len(names) + 1))
    studied = [
        study_line(
            Search(project, name, method, variant, allow_blocking, lambda: progress(done)),
            part_of(report, index, len(names) + 1),
        )
        for index, name in enumerate(names, 1)
    ]
    return Clearing(project, variant, methods, allow_blocking, studied)
