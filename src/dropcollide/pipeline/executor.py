"""The Snakemake executor, which hands each job's task to a warm Dask worker.

Snakemake's own executors start a process for each job, which takes far longer than a collision.
"""

from __future__ import annotations

import logging
import signal
import sys
import traceback
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import AbstractExecutor, SubmittedJobInfo

from dropcollide.campaign.clusters import Local, available_cores
from dropcollide.errors import InputError
from dropcollide.files import lock, remove, remove_drafts
from dropcollide.pipeline import status, tables
from dropcollide.pipeline.plan import Plan
from dropcollide.pipeline.progress import Progress
from dropcollide.pipeline.runs import inspect, log_path
from dropcollide.pipeline.task import Task, describe

if TYPE_CHECKING:
    from dropcollide.pipeline.pool import Pool

DRAWING_WORKERS = 4  # on the driver's machine, when the collisions ran elsewhere
RESUME = "Finished runs are kept, and the same command resumes."


class DaskExecutor(AbstractExecutor):
    """Snakemake makes one for every run that is not dry, even if there is nothing to do."""

    workflow: Any
    dag: Any

    def __init__(self, workflow: Any, logger: Any) -> None:
        super().__init__(workflow, logger)
        self.plan: Plan = workflow.globals["plan"]
        self.progress = Progress()
        self._pools: dict[bool, Pool] = {}  # by whether the workers are on this machine
        self._explained = False
        self._failures = sum(s == "failed" for s in self.plan.states.values())
        self._failures -= len(self.plan.retried)
        jobs = [job for job in self.dag.needrun_jobs() if not job.is_norun]
        self._solver_jobs = [j.params.task for j in jobs if j.params.task.collisions]
        self._other_jobs = sum(not job.params.task.solver for job in jobs)
        try:
            self._lock = status.claim(self.plan.campaign)
            if jobs:
                self._prepare(logger)
        except (InputError, OSError) as error:
            sys.exit(f"Error: {describe(error) if isinstance(error, OSError) else error}")
        if not jobs and self._failures:
            sys.exit(self._failure_report())

    def _prepare(self, logger: logging.Logger) -> None:
        self._tidy()
        with suppress(BlockingIOError), lock(self.plan.folder / tables.LOCK, wait=False):
            remove_drafts(self.plan.folder)  # unless `dropcollide report` is writing them now
        self.plan.workspace.mkdir(parents=True)
        if self._solver_jobs:
            for case in self.plan.retried:
                log_path(self.plan.campaign.results, case).unlink(missing_ok=True)
        logging.raiseExceptions = False  # A full disk must not print a traceback a log line.
        if not self.workflow.output_settings.verbose:
            for handler in logger.handlers:
                if not isinstance(handler, logging.FileHandler):
                    handler.addFilter(lambda r: r.levelno > logging.INFO and not self._explained)

    def run_jobs(self, jobs: list[Any]) -> None:
        # Snakemake would let every submitted job finish, but a batch system kills soon after.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        super().run_jobs(sorted(jobs, key=lambda job: job.params.task.order))

    def run_job(self, job: Any) -> None:
        from dropcollide.pipeline.pool import Submission

        task: Task = job.params.task
        if task.collisions:
            self.progress.begin("Collisions", sum(t.collisions for t in self._solver_jobs))
        elif not task.solver:
            self.progress.begin("Tables, figures and report", self._other_jobs, forecast=False)
        succeed, fail = partial(self._succeed, job, task), partial(self._fail, job)
        self._pool(task).submit(Submission(task, succeed, fail))

    def _pool(self, task: Task) -> Pool:
        """Collisions go to the campaign's cluster, and the rest stays on this machine."""
        from dropcollide.pipeline.pool import Pool

        settings, workers = self.plan.campaign.cluster, self.plan.workers
        here = isinstance(settings, Local) or not task.solver
        if here not in self._pools:
            for pool in self._pools.values():
                pool.close(wait=False)  # The collisions are done: give the nodes back.
            if here and not isinstance(settings, Local):
                settings, workers = Local(), min(available_cores(), DRAWING_WORKERS)
            expected = len(self._solver_jobs) if task.solver else 0
            workers = min(workers, max(expected, self._other_jobs - 2, 1))
            workspace = self.plan.workspace.absolute()
            self._pools[here] = Pool(
                settings, workers, workspace, expected, self.progress.say, self._abort
            )
        return self._pools[here]

    def _succeed(self, job: Any, task: Task, result: Any) -> None:
        if task.collisions:
            self._failures += result
            self.progress.advance(task.collisions, failed=result)
        elif not task.solver:
            self.progress.advance(1)
        self.report_job_success(SubmittedJobInfo(job))

    def _fail(self, job: Any, error: BaseException) -> None:
        if isinstance(error, InputError):
            return self._abort(error)
        self.logger.info("".join(traceback.format_exception(error)))
        logs = ", ".join(self.workflow.logger_manager.get_logfile())
        name = " ".join([job.rule.name, *job.wildcards])
        self._explain(f"Error in {name}: {type(error).__name__}: {error}\n  log: {logs}")
        self.report_job_error(SubmittedJobInfo(job))

    def _abort(self, error: Exception) -> None:
        if not isinstance(error, InputError | OSError):
            self.logger.info("".join(traceback.format_exception(error)))
        message = describe(error) if isinstance(error, OSError) else str(error) or repr(error)
        self._explain(f"Error: {message}\n{RESUME}")
        self.workflow.scheduler.executor_error_callback(WorkflowError(message))

    def _explain(self, message: str) -> None:
        """Say what went wrong, in place of Snakemake's account of it."""
        self._explained = True
        self.progress.say(message)

    def shutdown(self) -> None:
        self._close()
        if self._explained:
            return
        self.progress.say(f"Results are in {self.plan.folder}")
        if self._failures:
            self._explain(self._failure_report())
            raise WorkflowError(f"{self._failures} cases failed")

    def cancel(self) -> None:
        error = sys.exception()
        if isinstance(error, KeyboardInterrupt):
            self._explain(f"Interrupted. {RESUME}")
        elif isinstance(error, OSError) and not self._explained:
            self._explain(f"Error: {describe(error)}\n{RESUME}")
        self._close()

    def _close(self) -> None:
        self.progress.close()
        while self._pools:
            self._pools.popitem()[1].close()
        self._tidy()

    def _tidy(self) -> None:
        remove(self.plan.workspace.parent)

    def _failure_report(self) -> str:
        results = self.plan.campaign.results
        runs = (inspect(results, case) for case, s in self.plan.states.items() if s != "done")
        reasons = [status.reason(results, run) for run in runs if run.state == "failed"]
        head = f"Error: {len(reasons)} of {len(self.plan.states)} cases failed."
        return "\n".join([head, *status.reason_lines(reasons)])

    def handle_job_success(self, job: Any) -> None:
        """Snakemake has nothing to clean up for this executor."""

    def handle_job_error(self, job: Any) -> None:
        """Nor after an error."""
