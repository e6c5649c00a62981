"""What every report has: what ties it to its project, and room to sign."""

import hashlib
from collections.abc import Sequence
from datetime import datetime

from hvdcstudio.project.model import Project
from hvdcstudio.reports.document import Paragraph, Pictures, Section, Table
from hvdcstudio.reports.drawing import Drawing
from hvdcstudio.scheme.in_force import describe_applied
from hvdcstudio.version import __version__


def project_hash(project: Project) -> str:
    """Return the SHA-256 of the project's file, as the program saves it."""
    return hashlib.sha256(project.source.text.encode()).hexdigest()


def variant_in_force(project: Project) -> str:
    return project.applied.variant if project.applied else "secure"


def stamp(project: Project) -> str:
    return f"HVDC Studio {__version__} · project {project_hash(project)[:16]} · {datetime.now():%Y-%m-%d}"


def identity(project: Project, variant: str, methods: Sequence[str], *more: tuple[str, str]) -> Table:
    grid = f"±{project.grid.pole_kv:g} kV {project.grid.arrangement}"
    size = f"{len(project.stations)} stations, {len(project.lines)} line{'s' * (len(project.lines) > 1)}"
    rows = [
        ("Grid", f"{grid}, {size}"),
        ("Protection", f"{', '.join(methods)}; {variant} variant"),
        ("Settings", describe_applied(project)),
        *more,
        ("Project file", str(project.source.path or "not saved")),
        ("Project's SHA-256", project_hash(project)),
        ("Written", f"{datetime.now().astimezone():%Y-%m-%d %H:%M (UTC%z)} by HVDC Studio {__version__}"),
    ]
    return Table((), rows)


def in_pairs(drawings: Sequence[Drawing]) -> list[Pictures]:
    return [Pictures(drawings[k : k + 2]) for k in range(0, len(drawings), 2)]


def compact(table: Table) -> Table:
    """Return a table without the columns that are empty in every row."""
    kept = [k for k in range(len(table.headings)) if any(row[k] for row in table.rows)]
    headings, *rows = ([row[k] for k in kept] for row in (table.headings, *table.rows))
    return Table(headings, rows, [kept.index(k) for k in table.numeric if k in kept], table.tones)


def approval(project: Project, roles: Sequence[str], what: str) -> Section:
    text = f"The signatures cover {what}, for the project whose SHA-256 is {project_hash(project)}."
    form = Table(("Role", "Name", "Date", "Signature"), [(role, "", "", "") for role in roles], form=True)
    return Section("Approval", [Paragraph(text), form])
