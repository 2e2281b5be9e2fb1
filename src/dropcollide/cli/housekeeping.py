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
    from dropcollide.pipeline.pruning import unused
    from dropcollide.storage.files import discard

    campaigns = [load_campaign(file) for file in files or [*filter(Path.exists, DEFAULT_FILES)][:1]]
    folders = {c.results.resolve(): c.results for c in campaigns}.values() or [Path("results")]
    for results in folders:
        with unused(results, campaigns) as paths:
            for path in paths:
                print(path)
                if delete:
                    discard(path)
        verdict = "deleted" if delete else "unused. --delete deletes them" if paths else "unused"
        print(f"{len(paths)} in {results} {verdict}.")
