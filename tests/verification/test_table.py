"""When `make verify` fails, and what it writes."""

import math
import re
from pathlib import Path

import pytest

from benchmarks.verification import table
from benchmarks.verification.comparison import SOURCE, compare
from benchmarks.verification.figures import Figure
from benchmarks.verification.quoted import QUOTED


@pytest.mark.parametrize(
    ("solver", "coarse", "fine", "fault"),
    [
        (Figure(1.0, 1e-4), 1.0003, 1.0002 - 1e-5, ""),
        (Figure(1.0, 1e-4), 1.0004, 1.0003, "they disagree"),
        (Figure(1.0, 1e-4), 1.1, 1.0, "too uncertain"),
        (Figure(math.nan, math.nan), 1.0, 1.0, "they disagree"),
        ("stable", "stable", "stable", ""),
        ("stable", "unstable", "unstable", "they disagree"),
        ("stable", "unstable", "stable", "they disagree"),
    ],
)
def test_a_row_fails_unless_narrow_error_bars_overlap(solver, coarse, fine, fault):
    (row,) = compare("a case", {"gap": solver}, {"gap": coarse}, {"gap": fine})
    assert row.source == (f"{SOURCE}: **{fault}**" if fault else SOURCE)


def test_a_figure_ends_at_the_first_digit_of_its_error():
    assert str(Figure(-0.660234, 0.00021)) == "−0.6602 ± 0.0003"


def test_only_the_table_of_a_page_is_rewritten(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"above\n{table.BEGIN}\nstale\n{table.END}\nbelow\n", "utf-8")
    table.write(QUOTED, page)
    text = page.read_text("utf-8")
    assert text.startswith("above\n") and text.endswith("\nbelow\n") and "stale" not in text
    assert text.count("\n|") == len(QUOTED) + 2


def test_the_manual_has_the_quoted_rows_and_their_sources_exist():
    assert table.markdown(QUOTED).split("\n", 2)[2] in table.PAGE.read_text("utf-8")
    paths = re.findall(r"\w+/[\w/.-]+", " ".join(row.source for row in QUOTED))
    assert paths and [p for p in paths if not (Path(__file__).parents[2] / p).exists()] == []
