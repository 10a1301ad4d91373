"""Holds the folder of `mogp fit` while the search runs."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pymoo_mogp._files import remove_partials
from pymoo_mogp.checkpoints.folder import CheckpointFolder
from pymoo_mogp.cli.results.table_files import RESULT_FILES


@contextmanager
def ready_for_results(folder: Path, overwrite: bool) -> Iterator[None]:
    """Fails before the search if its results could not be saved. A new folder that stays empty is removed again."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is not a folder")
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK | os.X_OK):
        raise ValueError(f"the folder {folder} cannot be written to")
    guard = CheckpointFolder(folder)  # Its lock keeps the other commands out too, and ends with the process.
    guard.lock()
    try:
        if not overwrite and (earlier := [name for name in RESULT_FILES if os.path.lexists(folder / name)]):
            raise ValueError(f"{folder} already holds {earlier[0]}; choose another --out, or pass --overwrite")
        remove_partials(folder, RESULT_FILES)
        yield
    finally:
        with suppress(OSError):  # While it is held, so that it cannot be the next run's.
            (folder / ".lock").unlink()
        guard.unlock()
        with suppress(OSError):
            for path in made:
                path.rmdir()
