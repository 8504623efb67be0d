"""Copies of what is stored."""

import sqlite3
from contextlib import closing
from pathlib import Path

from preshock.state.database import Database, StorageError, transaction
from preshock.state.faults import storage_errors


def copy_catalog(source: Database, destination: Database) -> None:
    """Every revision, with its true time of receipt, into an empty catalogue."""
    with transaction(source, write=False), transaction(destination):
        rows = source.conn.execute("select * from revisions order by seq")
        places = ", ".join("?" * len(rows.description))
        destination.conn.executemany(f"insert into revisions values ({places})", rows)


def copy_database(source: Database, path: Path) -> None:
    """The whole of it as it stood at one moment, even while another process writes."""
    with storage_errors(path), closing(sqlite3.connect(path)) as copy:
        source.conn.backup(copy)
        (verdict,) = copy.execute("pragma integrity_check(1)").fetchone()
    if verdict != "ok":
        raise StorageError(f"the database is damaged ({verdict}); restore an earlier backup")
