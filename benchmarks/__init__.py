"""Speed, each figure beside its baseline. Run with `make bench`."""
