"""Time stamps of the ledger's head."""

from collections.abc import Iterator
from dataclasses import dataclass

from preshock.state.database import Database


@dataclass(frozen=True)
class Stamp:
    seq: int
    hash: str
    reply: bytes


def add_stamp(db: Database, stamp: Stamp) -> None:
    db.execute(
        "insert into stamps (seq, hash, reply) values (?, ?, ?)",
        [stamp.seq, stamp.hash, stamp.reply],
    )


def stored_stamps(db: Database) -> Iterator[Stamp]:
    return (Stamp(*row) for row in db.execute("select seq, hash, reply from stamps order by seq"))


def last_stamped_hash(db: Database) -> str | None:
    row = db.execute("select hash from stamps order by id desc limit 1").fetchone()
    return row and row[0]
