"""The commands that send a campaign away, and clear up after campaigns."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dropcollide.cli.campaigns import File, counts_in_words


def export(
    output: Annotated[
        Path, Option("--output", "-o", help="A .nc or .csv file, or a .zip with the runs too.")
    ],
    file: File = None,
) -> None:
    """Write one campaign as one file, which open_campaign reads anywhere."""
    from dropcollide.campaign import default_file, load_campaign
    from dropcollide.pipeline import sharing

    counts = sharing.export(load_campaign(file or default_file()), output)
    print(f"Wrote {output} ({counts_in_words(counts)})")


def prune(
    files: Annotated[
        list[Path] | None,
        Argument(
            help="Campaign files whose runs are kept too, beside all that have been run there."
        ),
    ] = None,
    delete: Annotated[
        bool, Option("--delete", help="Delete them, and not only list them.")
    ] = False,
) -> None:
    """List the stores that no campaign in a results folder uses."""
    from dropcollide.campaign.load import DEFAULT_FILES, load_campaign
    from dropcollide.pipeline.pruning import unfinished_sweeps, unused
    from dropcollide.storage.files import discard

    files = files or [file for file in DEFAULT_FILES if file.exists()][:1]
    campaigns = [load_campaign(file) for file in files]
    folders = {c.results.resolve(): c.results for c in campaigns}.values() or [Path("results")]
    for results in folders:
        count = 0
        for path in unused(results, campaigns):
            print(path)
            count += 1
            if delete:
                discard(path)
        for folder in unfinished_sweeps(results):
            print(f"A sweep may be running, and keeps its runs. If none is, delete {folder}")
        if delete:
            print(f"{count} in {results} deleted.")
        elif count:
            print(f"{count} in {results} unused. --delete deletes them.")
        else:
            print(f"0 in {results} unused.")
