"""What an experiment folder holds. Cheap to import."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from preshock.errors import InputError, PreshockError

SETTINGS_FILE = "preshock.toml"
DATABASE_FILE = "preshock.db"
LOCK_FILE = "preshock.lock"
REPORTS_FOLDER = "reports"


def require_experiment(folder: Path) -> None:
    if not (folder / SETTINGS_FILE).exists() and not (folder / DATABASE_FILE).exists():
        raise InputError(
            f"{folder.resolve()} holds no {SETTINGS_FILE}; name an experiment folder with -C, "
            "or make one with `preshock init`"
        )


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """The operating system holds the lock, so it ends with the process and is never stolen."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / LOCK_FILE, blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise PreshockError(
            f"another preshock is already running in {folder.resolve()}; stop it first"
        ) from None
    try:
        yield
    finally:
        lock.release()
