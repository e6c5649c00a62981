"""Replaying files: those of one disturbance, or a folder with a disturbance in each."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from hvdcstudio.errors import InputError, file_error, require_choice
from hvdcstudio.grid.model import Project
from hvdcstudio.numerics.threads import Progress, part_of
from hvdcstudio.protection.method import VARIANTS
from hvdcstudio.records.record import Record
from hvdcstudio.studies.records import read_record, records_in
from hvdcstudio.studies.replay import Run, chosen_methods, replay


def read_disturbance(paths: Sequence[Path]) -> list[Record]:
    """Return the records in these files. A CFG and its DAT are one record."""
    return list({(record.path or Path()).resolve(): record for record in map(read_record, paths)}.values())


def replay_files(
    project: Project, paths: Sequence[Path], method: str | None, variant: str, progress: Progress
) -> Iterator[tuple[Sequence[Path], Run | InputError]]:
    """Yield each disturbance's files with its run. In a folder, a bad record gives its error and the rest go on."""
    chosen_methods(project, method)
    require_choice("variant", variant, VARIANTS)
    if not any(path.is_dir() for path in paths):
        yield (
            paths,
            replay(project, read_disturbance(paths), method=method, variant=variant, progress=progress),
        )
        return
    for path in paths:
        if not path.is_dir():
            raise file_error(
                path, "Folders and files cannot be replayed together. Give one kind or the other."
            )
    files = [file for folder in paths for file in records_in(folder)]
    for index, file in enumerate(files):
        try:
            step = part_of(progress, index, len(files))
            yield [file], replay(project, read_record(file), method=method, variant=variant, progress=step)
        except InputError as error:
            yield [file], error
