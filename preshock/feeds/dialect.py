"""What we have found out about one feed address. It is kept from pull to pull."""

from dataclasses import dataclass


@dataclass
class Dialect:
    reply_format: str | None = None
    updated_after: bool | None = None
    row_cap: int | None = None
    most_rows: int = 0  # in one reply; any cap is at least this
    needs_windows: bool = False  # some period was too much for one reply
    has_given_events: bool = False
