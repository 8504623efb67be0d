"""Mail that waits to be sent."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

from preshock.state.database import Database


@dataclass(frozen=True)
class Letter:
    id: int
    message: bytes
    reached: tuple[str, ...]


def add_letter(db: Database, message: bytes, queued_at: str, has_news: bool) -> None:
    """An unsent digest with no news says nothing that the newer mail does not, and gives way."""
    db.execute("delete from outbox where not has_news")
    db.execute(
        "insert into outbox (queued_at, has_news, message) values (?, ?, ?)",
        [queued_at, has_news, message],
    )


def waiting_ids(db: Database) -> list[int]:
    return [id for (id,) in db.execute("select id from outbox order by id")]


def load_letter(db: Database, id: int) -> Letter:
    row = db.execute("select message, reached from outbox where id = ?", [id]).fetchone()
    return Letter(id, row[0], tuple(json.loads(row[1])))


def set_reached(db: Database, id: int, recipients: Iterable[str]) -> None:
    db.execute("update outbox set reached = ? where id = ?", [json.dumps(list(recipients)), id])


def remove_letter(db: Database, id: int) -> None:
    db.execute("delete from outbox where id = ?", [id])
