"""A table from a CSV or an Excel file, as people save them, and written back in the same form."""

import csv
import datetime
import io
import re
import sys
import unicodedata
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from dropcollide.campaign.document import canonical_key
from dropcollide.campaign.text import LOOKALIKES, decode, read_bytes
from dropcollide.campaign.values import NUMERAL, resembled
from dropcollide.errors import InputError

MAX_MEGABYTES = 200
HEADER_WITHIN = 50  # rows
DELIMITERS = ",;\t|"
UNSAVED = object()  # in place of a formula that has no saved value
FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
DECIMAL_COMMA = re.compile(r"\s*[-+]?\d*,\d")
THOUSANDS = r"\s*[-+]?[1-9]\d{0,2}[%s]\d{3}(?![\deE])"
UNIT = re.compile(r"-|°|deg(rees?)?|([µμumnc]?(m|s|Pa|N|mol)|c[Pp])([ ./·*^2²].*)?|\(.*\)|\[.*\]")
STATISTIC = re.compile(r"(grand |sub)?(totals?|sum|mean|average|median|st\.? ?dev|std):?", re.I)
Value = TypeVar("Value")


@dataclass
class Sheet:
    """`keys` are the columns that mean something to the reader; the others are the user's own."""

    origin: str
    headings: list[str]
    rows: dict[int, list[Any]]  # by their numbers in the file
    delimiter: str = ","
    keys: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    decimal_comma: bool = False

    @property
    def own(self) -> list[int]:
        return [i for i in range(len(self.headings)) if i not in self.keys.values()]

    def refuse(self, number: int, key: str | None, message: str) -> NoReturn:
        column = f", column {self.headings[self.keys[key]]}" if key in self.keys else ""
        raise InputError(f"{self.origin}, row {number}{column}: {message}", key) from None

    def read(self, convert: Callable[[dict[str, str]], Value]) -> list[Value]:
        """Convert each row's filled cells, with their units. A refusal names its row and column."""
        values = []
        for number, row in self.rows.items():
            try:
                cells = {key: self._cell(key, row[column]) for key, column in self.keys.items()}
                values.append(convert({key: text for key, text in cells.items() if text}))
            except InputError as error:
                self.refuse(number, error.key, str(error))
        return values

    def _cell(self, key: str, value: Any) -> str:
        if value is UNSAVED:
            raise InputError("its formula has no saved value: open the file and save it again", key)
        if isinstance(value, datetime.date | datetime.time):
            raise InputError("the spreadsheet made a date of this. Type a fraction as =1/36", key)
        text = _plain(value)
        if isinstance(value, str):
            ambiguous = THOUSANDS % ("." if self.decimal_comma else ",")
            if re.match(ambiguous, text) or (
                self.decimal_comma and self.delimiter == "," and re.match(THOUSANDS % ",", text)
            ):
                raise InputError(f"{text} is ambiguous: are those thousands, or decimals?", key)
            text = text.replace(",", ".", 1) if DECIMAL_COMMA.match(text) else text
        return (
            f"{text} {self.units[key]}" if key in self.units and NUMERAL.fullmatch(text) else text
        )

    def interpret(self, known: Collection[str]) -> "Sheet":
        """Find the `known` columns and their units, and refuse what looks like a misspelt one."""
        for column, heading in enumerate(self.headings):
            key, unit = split_heading(heading, known)
            if key in self.keys or self.headings.index(heading) != column:
                raise InputError(f"{self.origin}: the column {heading} is given twice")
            if key in known:
                self.keys[key] = column
                self.units |= {key: unit} if unit else {}
            elif meant := resembled(key, known):
                raise InputError(
                    f"{self.origin}: unknown column {heading!r}. Did you mean {meant}? "
                    "If it is a column of your own, give it a name that is less like that."
                )
        texts = (row[i] for row in self.rows.values() for i in self.keys.values())
        commas = [
            text for text in texts if isinstance(text, str) and DECIMAL_COMMA.match(_plain(text))
        ]
        self.decimal_comma = any(not re.match(THOUSANDS % ",", text) for text in commas)
        return self


def split_heading(heading: str, known: Collection[str]) -> tuple[str, str]:
    """The key and the unit of `Radius (µm)`, `radius [um]`, `radius / um` or `radius_um`."""
    text = _plain(heading)
    if found := re.fullmatch(r"(.+?)\s*(?:\((.*)\)|\[(.*)\]|(?:/|,|\sin\s)(.+))", text):
        unit = next(filter(None, found.groups()[1:]), "").strip()
        return canonical_key(found[1]), "" if unit in ("-", "1") else unit
    key = canonical_key(text)
    for name in known:
        if key.startswith(f"{name}_") and re.fullmatch(
            r"[µμumnc]?m|deg|cp|m?pa_?s|[µμum]?m2?_per_s", key[len(name) + 1 :]
        ):
            return name, text[len(name) + 1 :].replace("_per_", "/").replace("_", " ")
    return key, ""


def read_sheet(path: Path, known: Collection[str], required: Collection[str]) -> Sheet:
    """The table under the first row that names one of the `required` columns."""
    raw = read_bytes(path, "sheet", MAX_MEGABYTES)
    if raw.startswith(b"\xd0\xcf\x11\xe0") or path.suffix.lower() in (".ods", ".numbers"):
        raise InputError(f"{path}: save this sheet as .xlsx or .csv, with no password")
    found, first = [], None
    for origin, delimiter, grid in (_workbook if raw.startswith(b"PK") else _delimited)(path, raw):
        filled = [(n, row) for n, row in enumerate(grid, 1) if _is_data(row)]
        first = first or (filled and filled[0][1])
        for index, (_, row) in enumerate(filled[:HEADER_WITHIN]):
            names = {split_heading(_text(cell), known)[0] for cell in row}
            if not names.isdisjoint(required):
                score = len(names & set(known))
                found.append((score, origin, delimiter, filled[index:]))
    if not found:
        seen = f" It starts with: {', '.join(map(_text, first))[:200]}" if first else ""
        raise InputError(f"{path} has no column named {' or '.join(required)}.{seen}")
    _, origin, delimiter, filled = max(found, key=lambda candidate: candidate[0])
    if len({candidate[1] for candidate in found}) > 1:
        print(f"Note: several sheets have such a table. Reading {origin}.", file=sys.stderr)
    return _table(origin, delimiter, filled).interpret(known)


def _is_data(row: Sequence[Any]) -> bool:
    cells = [text for text in map(_plain, row) if text]
    return bool(cells) and not (len(cells) == 1 and cells[0].startswith(("#", "```")))


def _table(origin: str, delimiter: str, filled: list[tuple[int, Sequence[Any]]]) -> Sheet:
    (_, header), *rows = filled
    headings = [unicodedata.normalize("NFC", _text(cell)).strip() for cell in header]
    if rows and all(UNIT.fullmatch(text) for text in map(_plain, rows[0][1]) if text):
        for column, unit in enumerate(map(_plain, rows.pop(0)[1][: len(headings)])):
            if unit.strip("()[]-"):
                headings[column] += f" ({unit.strip('()[]')})"
    if not rows:
        raise InputError(f"{origin} has no rows under its header")
    for number, row in rows:
        if STATISTIC.fullmatch(first := next(filter(None, map(_plain, row)))):
            raise InputError(f"{origin}, row {number}: {first} is not a case. Delete or rename it.")
        if any(map(_plain, row[len(headings) :])):
            raise InputError(
                f"{origin}, row {number}: it has more cells than the header. "
                "Is a decimal comma being read as a separator?"
            )
    padded = {number: [*row, *[None] * (len(headings) - len(row))] for number, row in rows}
    used = [i for i, h in enumerate(headings) if h or any(_plain(r[i]) for r in padded.values())]
    cells = {number: [row[i] for i in used] for number, row in padded.items()}
    return Sheet(origin, [headings[i] or f"column {i + 1}" for i in used], cells, delimiter)


def _delimited(path: Path, raw: bytes) -> Iterator[tuple[str, str, list[Any]]]:
    """The file as each delimiter would split it. The one that gives the header wins."""
    text, guessed = decode(raw)
    if guessed:
        print(f"{path} is not Unicode, and is read as Windows-1252.", file=sys.stderr)
    text = text.lstrip("\ufeff").replace("\x1a", "").replace("\0", "")
    for delimiter in [d for d in DELIMITERS if d in text[:100_000]] or ",":
        lines = csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t"
        )
        try:
            yield str(path), delimiter, list(lines)
        except csv.Error as error:
            raise InputError(
                f"{path}, row {lines.line_num}: {error}. Is a quote left open?"
            ) from None


def _workbook(path: Path, raw: bytes) -> Iterator[tuple[str, str, list[Any]]]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # of styles that it cannot keep
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(raw), data_only=d) for d in (True, False)
            )
    except Exception:  # anything from a KeyError to an XML parser's
        raise InputError(f"{path} is not a whole .xlsx file") from None
    for sheet in sorted(values.worksheets, key=lambda sheet: sheet is not values.active):
        grid = [[cell.value for cell in row] for row in sheet.iter_rows(min_row=1, min_col=1)]
        for row in formulas[sheet.title].iter_rows():
            for cell in row:
                if cell.data_type == "f" and sheet.cell(cell.row, cell.column).data_type == "n":
                    saved = grid[cell.row - 1][cell.column - 1]
                    grid[cell.row - 1][cell.column - 1] = UNSAVED if saved is None else saved
        for merged in sheet.merged_cells.ranges:  # A value merged down a column is each row's.
            for number in range(merged.min_row, merged.max_row):
                grid[number][merged.min_col - 1] = grid[merged.min_row - 1][merged.min_col - 1]
        yield f"{path}, sheet {sheet.title}", ",", grid


def label(value: Any) -> str:
    """A cell of the user's own, as text."""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return "" if value is UNSAVED else _text(value).strip()


def _text(value: Any) -> str:
    return "" if value is None else str(value)


def _plain(value: Any) -> str:
    """Without a spreadsheet's marks of text: an apostrophe, or ="…"."""
    text = _text(value).translate(LOOKALIKES).translate(FULL_WIDTH).strip()
    return text[2:-1] if re.fullmatch(r'=".*"', text) else text.removeprefix("'")
