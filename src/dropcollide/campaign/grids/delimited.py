"""A CSV file, as each delimiter would split it."""

import csv
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from dropcollide.campaign.grids.cells import MAX_CELLS, Row, check_size, is_data, too_many_cells
from dropcollide.campaign.text import decode
from dropcollide.errors import InputError

DELIMITERS = ",;\t|"
TOP_BYTES = 1 << 20  # in which the header is sought
# A spreadsheet saves empty rows and columns as far as its last formatted cell. These leave room
# for all of its columns, and for all of its rows with an empty line after each.
MAX_FIELDS = 1 << 14
MAX_LINES = 1 << 21
SPARE_LINES = 1000  # for a title, the header and comments, beside the most rows of a table


@dataclass
class Delimited:
    origin: str
    delimiter: str
    raw: bytes
    start: str  # the text of the first bytes
    hidden: bool = False

    def top(self) -> Iterator[Row]:
        lines = self.start.split("\n")
        self._check_extent(lines)
        # A wrong delimiter may well stumble. If the right one does, `rows_from` says so.
        with suppress(csv.Error):
            for number, fields in enumerate(self._split(lines), 1):
                if is_data(cells := _filled(fields)):
                    yield Row(number, cells)

    def rows_from(self, header: int) -> Iterator[Row]:
        number = width = 0
        try:
            for number, fields in enumerate(self._split(self._lines()), 1):
                if number == header:
                    width = len(fields)
                if number < header or not is_data(cells := _filled(fields)):
                    continue
                if len(fields) > width and is_data(_filled(fields[width:])):
                    raise InputError(
                        f"{self.origin}, row {number}: it has more cells than the header. "
                        "Is a decimal comma being read as a separator?"
                    )
                yield Row(number, cells)
        except csv.Error as error:
            message = f"{self.origin}, row {number + 1}: {error}. Is a quote left open?"
            raise InputError(message) from None

    def _lines(self) -> list[str]:
        text, guessed = _text(self.raw)
        if guessed:
            print(f"{self.origin} is not Unicode, and is read as Windows-1252.", file=sys.stderr)
        if text.count("\n") > MAX_LINES:
            raise InputError(
                f"{self.origin} has more than {MAX_LINES:,} lines, with the empty ones, "
                "and a table may have at most a million rows"
            )
        lines = text.split("\n")
        self._check_extent(lines)
        return lines

    def _check_extent(self, lines: list[str]) -> None:
        """Counting delimiters is far quicker than splitting at them."""
        fields = filled_lines = 0
        for line in lines:
            if line.count(self.delimiter) >= MAX_FIELDS:
                check_size(self.origin, rows=1, columns=MAX_FIELDS)
            if line := line.rstrip(self.delimiter):
                fields += line.count(self.delimiter)
                filled_lines += 1
        if fields > MAX_CELLS:
            raise too_many_cells(self.origin)
        check_size(self.origin, rows=filled_lines - SPARE_LINES, columns=1)

    def _split(self, lines: Iterable[str]) -> Iterator[list[str]]:
        return csv.reader(
            (line + "\n" for line in lines),
            delimiter=self.delimiter,
            skipinitialspace=self.delimiter != "\t",
        )


def splittings(path: Path, raw: bytes) -> list[Delimited]:
    start, _ = _text(raw[:TOP_BYTES])
    delimiters = [delimiter for delimiter in DELIMITERS if delimiter in start] or [","]
    return [Delimited(str(path), delimiter, raw, start) for delimiter in delimiters]


def _text(raw: bytes) -> tuple[str, bool]:
    text, guessed = decode(raw)
    return text.lstrip("\ufeff").replace("\x1a", "").replace("\0", ""), guessed


def _filled(fields: list[str]) -> dict[int, str]:
    if not any(fields):
        return {}
    return {column: text for column, text in enumerate(fields) if text}
