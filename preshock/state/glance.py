"""A quick, read-only look at a database, for `status`: it neither migrates nor waits."""

import json
import sqlite3
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from preshock.state.faults import storage_errors


@dataclass(frozen=True)
class Glance:
    notes: dict[str, Any] = field(default_factory=dict)
    mails_waiting: int = 0


def glance(path: Path) -> Glance:
    if not path.exists():
        return Glance()
    with storage_errors(path):
        try:
            return _read(path, "mode=ro")
        except sqlite3.OperationalError:
            # A reader needs a side file, which a full disk or another's folder will not take.
            # With no log beside it, the database file is whole by itself.
            log = path.with_name(f"{path.name}-wal")
            if log.exists() and log.stat().st_size:
                raise
            return _read(path, "immutable=1")


def _read(path: Path, how: str) -> Glance:
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{how}", uri=True, timeout=2)) as db:
        tables = {name for (name,) in db.execute("select name from sqlite_master")}
        notes = db.execute("select key, value from notes").fetchall() if "notes" in tables else []
        mails = db.execute("select count(*) from outbox").fetchone() if "outbox" in tables else [0]
        return Glance({key: json.loads(value) for key, value in notes}, mails[0])
