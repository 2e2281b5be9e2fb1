"""A campaign in the terms that the workflow's rules ask for: paths, inputs and tasks.

Snakemake trusts an output that exists, and wants one from every job. But a store may be damaged,
or shared with another campaign, and a failed case has none. So the `Plan` decides what is solved,
and the summary waits for receipts that last for this run only.
"""

import os
import re
import secrets
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any

from snakemake.io import ancient

from dropcollide.campaign import Campaign
from dropcollide.campaign.clusters import available_cores
from dropcollide.case import PARAMETERS, Case
from dropcollide.errors import InputError
from dropcollide.pipeline import status
from dropcollide.pipeline.batches import UNBATCHED, Batches
from dropcollide.pipeline.cluster.task import Task, describe
from dropcollide.pipeline.plan import Plan
from dropcollide.pipeline.solve import Order
from dropcollide.pipeline.tally import doubt_lines
from dropcollide.pipeline.workflow.settings import Options, chosen_campaign, chosen_options
from dropcollide.presentation import figures, movies
from dropcollide.storage.runs import store_path
from dropcollide.storage.summary import read_provenance

EXECUTOR = "dropcollide"
SWEEP = "sweep"  # as the wildcard of `check`: all cases together
VIEWS = {"--dag", "--rulegraph", "--filegraph", "--d3dag"}
VIEWS |= {"--summary", "-S", "--detailed-summary", "-D"}
SHOWN = 5  # cases, in a dry run
TaskFor = Callable[[Any], Task]  # of a job's wildcards

_WIRED: list["Wiring"] = []


def wire(workflow: Any, config: Mapping[str, Any]) -> "Wiring":
    """The wiring of the campaign that was asked for. Bad input ends the process, with a message."""
    with refusals():
        campaign, file = chosen_campaign(workflow, config)
        for known in wired(workflow):  # Snakemake reads a module again for each `use rule`.
            if known.campaign == campaign:
                return known
            if known.folder == campaign.folder:
                raise InputError(f"two campaigns have the folder {known.folder}: rename one")
        _WIRED.append(wiring := Wiring(workflow, campaign, chosen_options(workflow, config), file))
    return wiring


def wired(workflow: Any) -> list["Wiring"]:
    return [wiring for wiring in _WIRED if wiring.workflow is workflow]


@contextmanager
def refusals() -> Iterator[None]:
    """Snakemake would wrap what the user can mend in a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        sys.exit(f"Error: {describe(error) if isinstance(error, OSError) else error}")


def has_rule(snakefile: str, name: str) -> bool:
    """Whether a Snakefile defines this rule, perhaps further down than has been read so far."""
    text = Path(snakefile).read_text(errors="replace")
    return bool(re.search(rf"^\s*rule\s+{name}\s*:", text, re.MULTILINE))


class Wiring:
    """Nothing here reads a store before the graph needs it: a job's own process seldom does."""

    def __init__(
        self, workflow: Any, campaign: Campaign, options: Options, file: Path | None
    ) -> None:
        self.workflow, self.campaign, self.options, self._file = workflow, campaign, options, file
        self.folder, self.runs = campaign.folder, campaign.results / "runs"
        self.work, self.checked = self.folder / ".work", self.folder / ".checked"
        self.workspace = self.work / secrets.token_hex(6)
        cores = workflow.resource_settings.cores
        self.workers = campaign.cluster.workers or min(cores or available_cores(), 10_000)
        sweep, supplement = campaign.cases(), campaign.supplementary_cases()
        self.figures, self.movies = figures.planned(sweep, supplement), movies.planned(sweep)
        self.off_axis = any(case.oblique for case in sweep)
        self._cases = list(dict.fromkeys([*sweep, *supplement]))
        self._batches = Batches(self._cases)
        self._solving_rules: set[str] = set()
        self.lock: IO[str] | None = None
        self.swept = False  # whether the targets need every case

    def stores(self, **parameters: Any) -> list[str]:
        """Public: the stores of the campaign's cases that have these values."""
        with refusals():
            if unknown := parameters.keys() - PARAMETERS.keys():
                raise InputError(f"stores() takes {', '.join(PARAMETERS)}, not {min(unknown)}")
            wanted = {
                key: PARAMETERS[key].among(key, value, {getattr(case, key) for case in self._cases})
                for key, value in parameters.items()
            }
            cases = [case for case in self._cases if wanted.items() <= vars(case).items()]
            if not cases:
                raise InputError(f"campaign {self.campaign.name} has no case with {wanted}")
        paths = [
            [store_path(self.campaign.results, case, z) for z in (False, True)] for case in cases
        ]
        return [str(next(filter(Path.exists, p), p[self.campaign.one_file_per_run])) for p in paths]

    def adopt(self, *rules: Any) -> None:
        """Note the rules that solve, as a `module` may have renamed them or moved their files."""
        self._solving_rules |= {proxy.rule.name for proxy in rules}
        if not rules[0].output[0].startswith(str(self.runs)):
            sys.exit("Error: a module's prefix cannot move a campaign. Set its key `results`.")

    # Inputs

    def check_of(self, wildcards: Any) -> list[str]:
        """The mark of `check`, for the one store of a job or else for the sweep."""
        what = wildcards.get("case", SWEEP)
        if what != SWEEP and not self._owns(what):
            return [f"{what}, which is no case of campaign {self.campaign.name}"]
        if not self.workflow.is_main_process or (what != SWEEP and _viewing()):
            return []
        mark = str(self.checked / what)
        return [mark if self._outdated(what) else ancient(mark)]

    def awaited(self, wildcards: Any) -> list[str]:
        """What must be there before the stores in question can be read."""
        self._refuse_forcing()
        inputs = [self._news.name] if self._outdated(wildcards.what) else []
        if wildcards.what != SWEEP:
            return inputs and [*inputs, f"{self.workspace}/warm"]
        self.swept = True
        # Only for show: in a run, a job for each finished case would cost time and memory.
        shown = self.plan.cases("done") if _viewing() else []
        inputs += [
            ancient(str(store_path(self.campaign.results, c, c in self.plan.zipped))) for c in shown
        ]
        return inputs + [f"{self.workspace}/solved/{job}" for job in self.jobs]

    def drawn(self, wildcards: Any) -> list[str]:
        """The figures that the outcomes allow. If those are new, `report` draws them."""
        names = [] if self.plan.stale else read_provenance(self.folder)["figures"]
        return [f"{self.folder}/figures/{name}.{end}" for name in names for end in ("png", "pdf")]

    def verdict(self, wildcards: Any) -> list[str]:
        """Our executor reports failed cases itself; any other needs a job that does."""
        doubtful = self._executor not in (EXECUTOR, "dryrun", "touch", None) and (
            self.plan.pending or self.plan.cases("failed")
        )
        return [f"{self.workspace}/verdict"] if doubtful else []

    def threads(self, wildcards: Any) -> int:
        """A task that goes to Dask takes none of Snakemake's cores."""
        return int(self._executor != EXECUTOR)

    # Tasks

    def task(self, function: Callable[..., Any]) -> TaskFor:
        """Call `function` on this machine, with the campaign and a figure's or a movie's name."""
        campaign = self.campaign.anchored()
        return lambda wildcards: Task(
            partial(function, campaign, *filter(None, [wildcards.get("name")])), self.folder
        )

    def solver_task(self, function: Callable[[bool], Any]) -> TaskFor:
        """Call `function` on the campaign's cluster, with whether any case is oblique."""
        oblique = any(case.oblique for case in self._cases)
        return lambda wildcards: Task(partial(function, oblique), self.folder, solver=True)

    def collision_task(self, function: Callable[..., int], zipped: bool) -> TaskFor:
        """Call `function` on the campaign's cluster, with the cases of a job."""

        def task(wildcards: Any) -> Task:
            job = wildcards.get("job") or wildcards.case
            place, cases = self._job(job)
            workspace = self.work / wildcards.get("run", self.workspace.name)
            order = Order(
                self.campaign.results.absolute(), workspace.absolute(), zipped, *self.options
            )
            return Task(partial(function, cases, order), self.folder, True, len(cases), place)

        return task

    def names(self, wildcards: Any) -> str:
        return ", ".join(case.name for case in self._job(wildcards.job)[1])

    # What is left to do

    @cached_property
    def plan(self) -> Plan:
        with refusals():
            if self._executor not in ("dryrun", None) and self.workflow.is_main_process:
                self.lock = status.claim(self.campaign, self._file)
            plan = Plan(self.campaign, *self.options)
        lines, dry = [*self.campaign.notes(), str(plan)], self._executor == "dryrun"
        if dry:
            lines += [f"  Solve {case.name}" for case in plan.pending[:SHOWN]]
            lines += [f"  and {len(plan.pending) - SHOWN} more"] * (len(plan.pending) > SHOWN)
        if dry or not plan.stale:  # Otherwise the run says it as it ends.
            lines += doubt_lines(plan.tally.doubts)
        print("\n".join(lines), file=sys.stdout if dry else sys.stderr)
        return plan

    @cached_property
    def jobs(self) -> dict[str, tuple[int, list[Case]]]:
        """The place in the queue and the pending cases of each job."""
        warm_workers = self._executor in (EXECUTOR, "dryrun", None)
        jobs = self._batches.jobs(self.plan.pending, self.workers, UNBATCHED * warm_workers)
        return {name: (order, cases) for order, (name, cases) in enumerate(jobs.items())}

    def _job(self, name: str) -> tuple[int, list[Case]]:
        planned = self.jobs.get(name) if self.swept else None
        return planned or (0, self._batches.cases(name) if self._has(name) else [])

    def _has(self, job: str) -> bool:
        return job.startswith("batch-") or job in self._batches.by_name

    def _owns(self, name: str) -> bool:
        """Of the campaigns that share a store, the first makes it."""
        sharing = (w for w in wired(self.workflow) if w.runs == self.runs and w._has(name))
        return next(sharing, None) is self

    def _outdated(self, what: str) -> bool:
        if what == SWEEP:
            return self.plan.stale
        return self.plan.states[self._batches.by_name[what]] != "done"

    @cached_property
    def _news(self) -> Any:
        """A file that is newer than any output, which is how Snakemake is told to remake one."""
        file = tempfile.NamedTemporaryFile(prefix="dropcollide-outdated-")  # noqa: SIM115
        os.utime(file.name, (future := time.time() + 1e8, future))
        return file

    @property
    def _executor(self) -> str | None:
        """None if the graph is only looked at. It is not known until the Snakefile is read."""
        plugin = self.workflow.executor_plugin
        return plugin and plugin.name

    def _refuse_forcing(self) -> None:
        settings = self.workflow.dag_settings
        for item in {*settings.forcerun, *(settings.targets if settings.forcetargets else ())}:
            is_store = Path(item).parent.absolute() == self.runs.absolute() and Path(item).exists()
            if is_store or (item in self._solving_rules and self.plan.cases("done")):
                sys.exit(
                    f"Error: {item} cannot be forced, since other campaigns may share its stores. "
                    f"To solve a case again, delete its store from {self.runs} and run this "
                    "without forcing. The column `store` of summary.csv names them."
                )


def _viewing() -> bool:
    return not VIEWS.isdisjoint(sys.argv)
