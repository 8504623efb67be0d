"""The base of every setting and of every value that the ledger holds."""

from pydantic import BaseModel, ConfigDict


class Frozen(BaseModel):
    """Immutable, validated once, and strict about unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
