"""A number with its noun. It imports nothing, so that quick commands stay quick."""


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
