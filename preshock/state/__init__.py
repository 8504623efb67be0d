"""The SQLite file: schema, versioned catalogue and ledger. Only this package speaks SQL."""
