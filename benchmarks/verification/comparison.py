"""From the results of both methods to rows of the table."""

from .checks import Check
from .figures import Result, from_two_resolutions, objection
from .table import Row

SOURCE = "`make verify`"  # A row that fails says more.


def solver_results(checks: list[Check]) -> list[dict[str, Result]]:
    return [check.solver() for check in checks]


def compare(
    case: str,
    solver: dict[str, Result],
    coarse: dict[str, float | str],
    fine: dict[str, float | str],
) -> list[Row]:
    rows = []
    for name, ours in solver.items():
        theirs = from_two_resolutions(coarse[name], fine[name])
        fault = objection(ours, theirs)
        source = f"{SOURCE}: **{fault}**" if fault else SOURCE
        rows.append(Row(case, name, str(ours), f"finite elements: {theirs}", source))
    return rows
