"""Write what follows from the declarations: the campaign schema, and the tables in the docs.

`make schema` runs this, and a test checks that it would change nothing.
"""

import re
from pathlib import Path

from dropcollide.campaign.template import schema_text
from dropcollide.case import PARAMETERS
from dropcollide.case.columns import BOOKKEEPING, MEASURED
from dropcollide.case.outcomes import Outcome

ROOT = Path(__file__).parents[1]


def parameter_rows() -> list[tuple[str, ...]]:
    rows = [("key", "default", "meaning", "values", "for")]
    for key, parameter in PARAMETERS.items():
        rows.append(
            (
                f"`sweep.{key}`" if parameter.axis else f"`{key}`",
                "required" if parameter.required else parameter.typed_default or "",
                parameter.help + (f", in {parameter.unit}" if parameter.unit else ""),
                parameter.range,
                ", ".join(parameter.geometries or ["all"]),
            )
        )
    return rows


def column_rows() -> list[tuple[str, ...]]:
    columns = (MEASURED | BOOKKEEPING).items()
    rows = [
        (f"`{k}`", c.unit.replace("*", r"\*") if c.unit != "1" else "", c.help) for k, c in columns
    ]
    return [("column", "unit", "meaning"), *rows]


def outcome_rows() -> list[tuple[str, ...]]:
    return [("outcome", "meaning"), *((f"`{outcome}`", outcome.meaning) for outcome in Outcome)]


def with_table(page: Path, rows: list[tuple[str, ...]]) -> str:
    """The page, with these rows in place of the table that follows its mark."""
    lines = ["| " + " | ".join(row) + " |\n" for row in rows]
    table = "".join([lines[0], "|---" * len(rows[0]) + "|\n", *lines[1:]])
    mark = r"(<!-- make schema writes this table -->\n\n)(?:\|.*\n)+"
    text, count = re.subn(mark, lambda found: found[1] + table, page.read_text("utf-8"))
    assert count == 1, page
    return text


def generated() -> dict[Path, str]:
    tables = {ROOT / "docs/campaigns.md": parameter_rows(), ROOT / "docs/outputs.md": column_rows()}
    tables[ROOT / "docs/model.md"] = outcome_rows()
    pages = {page: with_table(page, rows) for page, rows in tables.items()}
    return pages | {ROOT / "config/campaign.schema.json": schema_text()}


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
