"""What a run has left to do, in the terms that the workflow's rules ask for.

Stores are not Snakemake outputs. Snakemake deletes an output before its job and after an error, and
trusts one that exists; a store may be shared with another campaign, or be there but damaged. So
the plan checks the stores itself, and a job's output is a receipt that lasts for this run only.
"""

import os
import secrets
import sys
from pathlib import Path
from typing import Any

from dropcollide.campaign import Campaign, load_campaign
from dropcollide.campaign.clusters import available_cores
from dropcollide.case import Case
from dropcollide.errors import InputError
from dropcollide.pipeline.batches import batches
from dropcollide.pipeline.runs import inspect
from dropcollide.pipeline.tables import Fingerprint, products
from dropcollide.pipeline.task import Task, describe

# Snakemake parses a `--configfile` itself first, and only UTF-8; `dropcollide run` goes round it.
FILE_VARIABLE = "DROPCOLLIDE_CAMPAIGN"
RETRY_VARIABLE = "DROPCOLLIDE_RETRY_FAILED"


class Plan:
    def __init__(self, campaign: Campaign, retry_failed: bool = False, cores: int | None = None):
        self.campaign = campaign
        self.folder = campaign.folder
        self.workspace = self.folder / ".work" / secrets.token_hex(6)
        self.workers = campaign.cluster.workers or cores or available_cores()
        self.cases, self.supplement = campaign.cases(), campaign.supplementary_cases()
        self.figures, self.movies = products(self.cases, self.supplement)

        fingerprint = Fingerprint(campaign)
        found: dict[Case, str] = {}
        for case in (*self.cases, *self.supplement):
            run = inspect(campaign.results, case, thorough=True)
            fingerprint.add(run)
            found[case] = "damaged" if run.state == "pending" and run.reason else run.state
        self.states = found
        self.retried = self._in("failed") if retry_failed else []
        self.pending = self._in("pending") + self._in("damaged") + self.retried
        self.stale = bool(self.pending) or not fingerprint.matches(self.folder)
        self.jobs = {
            batch[0].name if len(batch) == 1 else f"batch-{order}": (order, batch)
            for order, batch in enumerate(batches(self.pending, self.workers))
        }

    @classmethod
    def for_workflow(cls, workflow: Any) -> "Plan":
        """The plan for a Snakemake command. Bad input ends the process, with a message."""
        overrides = dict(workflow.config_settings.config or {})
        retry = str(overrides.pop("retry_failed", os.environ.get(RETRY_VARIABLE, "0"))).lower()
        files = [*workflow.overwrite_configfiles, *filter(None, [os.environ.get(FILE_VARIABLE)])]
        try:
            if len(files) > 1:
                raise InputError("give one campaign file: it stands alone, and none are merged")
            if retry not in ("0", "1", "false", "true"):
                raise InputError(f"retry_failed must be true or false, not {retry!r}")
            campaign = load_campaign(Path(files[0] if files else "config/config.yaml"), overrides)
            plan = cls(campaign, retry in ("1", "true"), workflow.resource_settings.cores)
        except (InputError, OSError) as error:
            sys.exit(f"Error: {describe(error) if isinstance(error, OSError) else error}")
        print(plan, file=sys.stdout if workflow.output_settings.dryrun else sys.stderr)
        return plan

    def __str__(self) -> str:
        parts = [f"{len(self.pending)} to solve"]
        if damaged := self._in("damaged"):
            parts[0] += f" ({len(damaged)} with a damaged store)"
        parts.append(f"{len(self._in('done'))} done")
        if failed := len(self._in("failed")):
            parts.append(f"{failed} {'tried again' if self.retried else 'failed earlier'}")
        return f"Campaign {self.campaign.name}: {', '.join(parts)}"

    def _in(self, state: str) -> list[Case]:
        return [case for case, found in self.states.items() if found == state]

    def names(self, job: str) -> str:
        return ", ".join(case.name for case in self.jobs[job][1])

    def receipts(self, workflow: Any) -> list[str]:
        """The summary's inputs. This also marks the summary for rebuilding, if it is stale."""
        if self.stale:
            workflow.dag.forcefiles.add(str(self.folder / "summary.csv"))
        return [f"{self.workspace}/solved/{job}" for job in self.jobs]

    def warm_up(self) -> Task:
        return Task("pipeline.solve.warm_up", solver=True)

    def collide(self, job: str) -> Task:
        order, cases = self.jobs[job]
        arguments = (cases, self.campaign.results.absolute(), self.workspace.absolute())
        return Task("pipeline.solve.solve_all", arguments, True, len(cases), order)

    def summarise(self) -> Task:
        return Task("pipeline.tables.write_tables", (self.campaign.anchored(),))

    def derive(self, function: str, *names: str) -> Task:
        """Call a function that takes the campaign's folder, and reads only tables and stores."""
        return Task(function, (*names, self.folder.absolute()))
