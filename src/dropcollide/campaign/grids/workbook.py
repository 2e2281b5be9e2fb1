"""The worksheets of an .xlsx file (ECMA-376, part 1, section 18).

openpyxl makes an object for every place in a merged range, and its read-only mode gives no merged
ranges and pads every row. So the cells are read here, and only the dates are left to it.
"""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

from dropcollide.campaign.grids.archive import Archive, name_of, refusing_damage
from dropcollide.campaign.grids.cells import MAX_CELLS, UNSAVED, Row, is_data, too_many_cells

MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")
ESCAPED = re.compile(r"_x(00[0-9A-F]{2})_")  # a control character, or the _ of such a pattern
FORMAT_LENGTH = 255  # the most that Excel allows


class Merge(NamedTuple):
    left: int
    right: int
    bottom: int


@dataclass
class Book:
    """What the cells of every worksheet refer to."""

    archive: Archive
    strings: list[str] = field(default_factory=list)
    date_styles: dict[str, str] = field(default_factory=dict)  # the format, by a style's number
    epoch: Any = WINDOWS_EPOCH

    def value(self, cell: Element) -> Any:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            return "".join(_string(child) for child in cell if name_of(child) == "is")
        children = {name_of(child): child.text for child in cell}
        saved = children.get("v")
        if not saved:
            return UNSAVED if "f" in children and kind == "n" else None
        match kind:
            case "n":
                return self._number(saved, cell.get("s", "0"))
            case "s":
                return self.strings[int(saved)]
            case "b":
                return bool(int(saved))
            case "d":
                return from_ISO8601(saved)
        return saved  # a formula's text, or an error such as #N/A

    def _number(self, saved: str, style: str) -> Any:
        number = int(saved) if saved.lstrip("-").isdigit() else float(saved)
        if style not in self.date_styles:
            return number
        try:
            return from_excel(number, self.epoch, is_timedelta_format(self.date_styles[style]))
        except (OverflowError, ValueError):
            return "#VALUE!"


@dataclass
class Worksheet:
    origin: str
    hidden: bool
    book: Book
    part: str
    delimiter: str = ","

    def top(self) -> Iterator[Row]:
        with refusing_damage(self.book.archive.path):
            yield from self._as_shown(self._stored_rows())

    def rows_from(self, header: int) -> Iterator[Row]:
        return (row for row in self.top() if row.number >= header)

    def _stored_rows(self) -> Iterator[Row]:
        """A row or a cell that does not give its place follows the one before."""
        number, column, cells = 0, -1, {}
        archive = self.book.archive
        for name, element in archive.elements(self.part, _end_of_table(archive.read(self.part))):
            if name == "c":
                place = element.get("r")
                column = _column(place.rstrip("0123456789")) if place else column + 1
                if len(element) and (value := self.book.value(element)) not in (None, ""):
                    cells[column] = value
                element.clear()
            elif name == "row":
                number = int(float(element.get("r", number + 1)))
                if cells:
                    yield Row(number, cells)
                column, cells = -1, {}
                element.clear()
            elif name == "sheetData":
                return

    def _as_shown(self, rows: Iterator[Row]) -> Iterator[Row]:
        """A value merged down a column belongs to each row that has something of its own."""
        starting = self._merges()
        tops = sorted(starting, reverse=True)
        spanning: dict[Merge, Any] = {}
        visits = 0
        for number, cells in rows:
            corners = {}
            while tops and tops[-1] <= number:
                top = tops.pop()
                for merge in starting[top]:
                    if top == number and merge.left in cells:
                        corners[merge.left] = cells[merge.left]
                    spanning[merge] = corners.get(merge.left) if top == number else None
            spanning = {merge: value for merge, value in spanning.items() if merge.bottom >= number}
            visits += len(spanning)
            if visits > MAX_CELLS:
                raise too_many_cells(self.origin)
            if spanning:
                cells = _uncovered(cells, sorted(spanning)) | corners
            if is_data(cells):
                merged = {m.left: value for m, value in spanning.items() if value is not None}
                yield Row(number, dict(sorted((cells | merged).items())) if merged else cells)

    def _merges(self) -> dict[int, list[Merge]]:
        """By their top rows. They are stored after the cells, so they are sought as text."""
        starting = defaultdict(list)
        for found in MERGED.finditer(self.book.archive.read(self.part)):
            left, top, right, bottom = (group.decode() for group in found.groups())
            starting[int(top)].append(Merge(_column(left), _column(right), int(bottom)))
        return starting


def worksheets(path: Path, raw: bytes) -> list[Worksheet]:
    """The one that was open comes first."""
    with refusing_damage(path):
        archive = Archive(path, raw)
        main = dict(archive.links("").values())["officeDocument"]
        links = archive.links(main)
        shared = {kind: part for kind, part in links.values() if kind != "worksheet"}
        book = Book(archive)
        if (part := shared.get("sharedStrings", "")) in archive:
            book.strings = list(_shared_strings(archive, part))
        if (part := shared.get("styles", "")) in archive:
            book.date_styles = _date_styles(archive, part)

        tabs, active = [], 0
        for name, element in archive.elements(main):
            if name == "workbookPr" and element.get("date1904") in ("1", "true"):
                book.epoch = MAC_EPOCH
            elif name == "workbookView":
                active = int(element.get("activeTab", active))
            elif name == "sheet":
                tabs.append({key.rpartition("}")[2]: text for key, text in element.items()})

        sheets: dict[str, Worksheet] = {}
        for tab in tabs[active : active + 1] + tabs:
            link = links.get(tab.get("id", ""))
            if link and link.kind == "worksheet" and link.part not in sheets:
                hidden = tab.get("state", "visible") != "visible"
                origin = f"{path}, sheet {tab['name']}"
                sheets[link.part] = Worksheet(origin, hidden, book, link.part)
        return list(sheets.values())


def _end_of_table(xml: bytes) -> int | None:
    """Where the last row with a filled cell ends. A million formatted rows may follow it.

    Only a cell with content needs an end tag. None if the tags are not spelled as usual.
    """
    last_cell = xml.rfind(b"</c", 0, xml.rfind(b"</sheetData>"))
    last_row = xml.find(b"</row>", last_cell)
    return last_row + len(b"</row>") if last_cell >= 0 and last_row >= 0 else None


def _uncovered(cells: dict[int, Any], merges: list[Merge]) -> dict[int, Any]:
    """LibreOffice can keep values under a merged range, where nobody sees them."""
    lefts = [merge.left for merge in merges]
    uncovered = {}
    for column, value in cells.items():
        nearest = bisect_right(lefts, column) - 1
        if nearest < 0 or merges[nearest].right < column:
            uncovered[column] = value
    return uncovered


def _column(letters: str) -> int:
    return column_index_from_string(letters) - 1


def _shared_strings(archive: Archive, part: str) -> Iterator[str]:
    for name, element in archive.elements(part):
        if name == "si":
            yield _string(element)
            element.clear()


def _string(item: Element) -> str:
    """Plain text, or its runs in several fonts; but not the phonetic guides beside them."""
    runs = [item, *(child for child in item if name_of(child) == "r")]
    text = "".join(child.text or "" for run in runs for child in run if name_of(child) == "t")
    return ESCAPED.sub(lambda found: chr(int(found[1], 16)), text)


def _date_styles(archive: Archive, part: str) -> dict[str, str]:
    formats = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    used = []
    for name, element in archive.elements(part):
        if name == "numFmts":
            for custom in element:
                formats[custom.attrib["numFmtId"]] = custom.attrib["formatCode"][:FORMAT_LENGTH]
        elif name == "cellXfs":
            used = [style.get("numFmtId", "0") for style in element]
    dates = {number for number in set(used) if is_date_format(formats.get(number))}
    return {str(style): formats[number] for style, number in enumerate(used) if number in dates}
