"""Tells a catalogue's format from its content, never from its name."""

import re
from dataclasses import replace
from pathlib import Path

from preshock.errors import InputError
from preshock.feeds.files import bulletins, decoding, tables
from preshock.feeds.files.cells import shown
from preshock.feeds.files.geojson import read_json
from preshock.feeds.files.options import ReadOptions, cure
from preshock.feeds.files.reading import NotACatalog, Reading, ServiceMessage

_ERROR = re.compile(r"Error (\d{3})(?::|[ \t]*$).*(?:\s*\n(?!Request)[^|\n]+$)?", re.MULTILINE)
_XML_ROOT = re.compile(r"<(?![?!])(?:[\w.-]+:)?([\w.-]+)")
_PAGE_TAGS = ("html", "head", "body", "title", "h1", "div", "p", "pre", "br", "meta", "script")


def read_file(path: Path | str, options: ReadOptions | None = None) -> Reading:
    """Refuses a file of which most rows are unreadable: the rest may be misread too."""
    try:
        with Path(path).open("rb") as stream:
            size = Path(path).stat().st_size  # a pipe has none, so the read is bounded too
            decoding.check_size(size, decoding.MAX_FILE_BYTES)
            data = stream.read() if size else stream.read(decoding.MAX_FILE_BYTES + 1)
    except (OSError, InputError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    reading = read_bytes(data, str(path), options)
    if len(reading.skipped) > len(reading.events):
        first = "; ".join(f"line {line}: {reason}" for line, reason in reading.skipped[:3])
        total = len(reading.skipped) + len(reading.events)
        raise InputError(f"{path}: {len(reading.skipped)} of {total} rows cannot be read; {first}")
    return reading


def read_bytes(
    data: bytes,
    name: str,
    options: ReadOptions | None = None,
    max_bytes: int = decoding.MAX_FILE_BYTES,
) -> Reading:
    """A header with no rows is an empty catalogue. Each error's message begins with `name`."""
    options = options or ReadOptions()
    try:
        text, notes = _as_text(decoding.unpack(data, max_bytes), options)
        reading = _read_text(text, options)
    except InputError as error:
        error.args = (f"{name}: {error}",)
        raise
    return replace(reading, notes=notes + reading.notes)


def _as_text(data: bytes, options: ReadOptions) -> tuple[str, list[str]]:
    try:
        return decoding.decode(data, options.encoding), []
    except UnicodeDecodeError as error:
        problem = f"line {decoding.line_of(error)} is not {error.encoding.upper()}"
        if options.encoding or error.encoding != "utf-8":
            raise NotACatalog(f"{problem}: {error.reason}") from None
    # Numbers, dates and ids are the same in every code page, and place names are not kept.
    text = decoding.decode(data.removeprefix(b"\xef\xbb\xbf"), "latin-1")
    return text, [f"{problem}, so the text was read as Latin-1; see the encoding setting"]


def _read_text(text: str, options: ReadOptions) -> Reading:
    start = text[:100_000].lstrip()
    if not start:
        raise NotACatalog("it is empty")
    if "\x00" in start:
        raise NotACatalog("it is not text")
    if start[0] == "<":
        return _read_xml(text)
    if re.match(r'\{\s*("|\}|$)|\[\s*([{\]]|$)', start):
        return read_json(text, options)
    if found := _ERROR.search(text):
        line = text.count("\n", 0, found.start()) + 1
        words = " ".join(found[0].split())[:300]
        raise ServiceMessage(f"line {line} is a service's error message: {words}", int(found[1]))
    return _read_lines(text, options)


def _read_xml(text: str) -> Reading:
    root = _XML_ROOT.search(re.sub(r"(?s)<!--.*?-->", "", text[:100_000]))
    tag = root[1].lower() if root else ""
    if tag in _PAGE_TAGS:
        title = re.search(r"(?i)<(?:title|h1)>([^<]+)", text)
        raise NotACatalog(f"it is an HTML page{f', {shown(title[1])}' if title else ''}")
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise NotACatalog("its XML has a DOCTYPE, which is refused so that no entity is expanded")
    if tag == "quakeml":
        from preshock.feeds.files.quakeml import read_quakeml

        return read_quakeml(text)
    if reading := _read_rare(text):
        return reading
    raise NotACatalog(f"it is XML, but <{tag}> begins no catalogue format that Preshock knows")


def _read_lines(text: str, options: ReadOptions) -> Reading:
    lines = text.split("\n")
    header = tables.find_header(lines, options)
    if not options.columns and (bulletin := bulletins.find_bulletin(lines, bool(header))):
        return bulletins.read_bulletin(lines, bulletin, options)
    if header and header.separator == " " and _has_blocks(text) and (rare := _read_rare(text)):
        return rare
    if header := header or tables.numbered_header(lines, options):
        return tables.read_table(lines, header, options)
    if not options.columns and (rare := _read_rare(text)):
        return rare
    raise NotACatalog(
        f"it is in no known format, and no header names its columns; it begins "
        f"{shown(text.lstrip().partition(chr(10))[0])}. If it is a table, map time, latitude, "
        f"longitude and magnitude by heading or number, as in {cure('columns.latitude', '3')}"
    )


def _has_blocks(text: str) -> bool:
    """Bulletins with a block for each event have lines of headings too, but are no tables."""
    return bool(
        re.search(r"(?im)^\s*(DATA_TYPE|BEGIN |EVENT\b|STAT SP|Event ID\s*:)", text[:20_000])
    )


def _read_rare(text: str) -> Reading | None:
    from preshock.feeds.files.rare import read_with_obspy

    return read_with_obspy(text)
