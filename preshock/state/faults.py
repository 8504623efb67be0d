"""Meeting a fault of the database without closing it."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def storage_errors(path: Path) -> Iterator[None]:
    """SQLite's errors leave the block as `StorageError`."""
    try:
        yield
    except sqlite3.Error as error:
        from preshock.state.database import _explain  # sqlite-utils is slow to import

        raise _explain(error, path) from error
