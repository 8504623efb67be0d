"""Copies of what is stored."""

from preshock.state.database import Database, transaction


def copy_catalog(source: Database, destination: Database) -> None:
    """Every revision, with its true time of receipt, into an empty catalogue."""
    with transaction(source, write=False), transaction(destination):
        rows = source.conn.execute("select * from revisions order by seq")
        places = ", ".join("?" * len(rows.description))
        destination.conn.executemany(f"insert into revisions values ({places})", rows)
