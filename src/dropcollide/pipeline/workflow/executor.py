"""The Snakemake executor: our tasks go to warm Dask workers, and any other job runs as usual.

Snakemake's own executors start a process for each job, which takes far longer than a collision.
"""

from __future__ import annotations

import logging
import signal
import sys
import traceback
from functools import partial
from pathlib import Path
from typing import Any

from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import AbstractExecutor, SubmittedJobInfo
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from dropcollide.errors import InputError, SolverError
from dropcollide.pipeline import status
from dropcollide.pipeline.cluster.task import Task, describe
from dropcollide.pipeline.dispatch import Dispatcher
from dropcollide.pipeline.progress import Progress
from dropcollide.pipeline.tally import doubt_lines
from dropcollide.pipeline.workflow.wiring import refusals, wired
from dropcollide.storage.summary import read_provenance

RESUME = "Finished runs are kept, and the same command resumes."


def _task(job: Any) -> Task | None:
    params = () if job.is_group() else job.params
    return next((value for value in params if isinstance(value, Task)), None)


class DaskExecutor(AbstractExecutor):
    """Snakemake makes one for every run that is not dry, even if there is nothing to do."""

    workflow: Any
    dag: Any

    def __init__(self, workflow: Any, logger: Any) -> None:
        super().__init__(workflow, logger)
        self._local = ExecutorPluginRegistry().get_plugin("local").executor(workflow, logger)
        self._progress, self._explained = Progress(), False
        self._dispatchers: dict[Path, Dispatcher] = {}
        jobs = [job for job in self.dag.needrun_jobs() if not job.is_norun]
        tasks = list(filter(None, map(_task, jobs)))
        wirings = [wiring for wiring in wired(workflow) if wiring.lock]
        self._swept = [wiring for wiring in wirings if wiring.swept]
        with refusals():
            for wiring in wirings:
                own = [task for task in tasks if task.folder == wiring.folder]
                self._dispatchers[wiring.folder] = Dispatcher(
                    wiring.campaign,
                    own,
                    wiring.workers,
                    wiring.workspace,
                    self._progress,
                    self._abort,
                )
        if not jobs and (failures := self._failures()):
            sys.exit(failures)
        # Of the jobs with no task, only `check` is ours. A user's rule keeps Snakemake's log.
        self._quiet = all(_task(job) or "what" in job.wildcards.keys() for job in jobs)  # noqa: SIM118
        if jobs and not workflow.output_settings.verbose:
            self._filter_log(logger)

    def _filter_log(self, logger: logging.Logger) -> None:
        logging.raiseExceptions = False  # A full disk must not print a traceback a log line.
        level = logging.WARNING if self._quiet else logging.NOTSET
        for handler in logger.handlers:
            if not isinstance(handler, logging.FileHandler):
                handler.addFilter(lambda record: record.levelno >= level and not self._explained)

    def run_jobs(self, jobs: list[Any]) -> None:
        # Snakemake would let every submitted job finish, but a batch system kills soon after.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        super().run_jobs(sorted(jobs, key=lambda job: task.order if (task := _task(job)) else 0))

    def run_job(self, job: Any) -> None:
        if task := _task(job):
            succeed = partial(self.report_job_success, SubmittedJobInfo(job))
            self._dispatchers[task.folder].submit(task, succeed, partial(self._fail, job))
        else:
            self._local.run_job(job)

    def _fail(self, job: Any, error: BaseException) -> None:
        if isinstance(error, InputError):
            return self._abort(error)
        self.logger.info("".join(traceback.format_exception(error)) if self._quiet else "")
        logs = ", ".join(self.workflow.logger_manager.get_logfile())
        name = " ".join([job.rule.name, *job.wildcards])
        cause = f"{type(error).__name__}: {error}\n  log: {logs}"
        self._explain(f"Error in {name}: {error if isinstance(error, SolverError) else cause}")
        self.report_job_error(SubmittedJobInfo(job))

    def _abort(self, error: Exception) -> None:
        if self._quiet and not isinstance(error, InputError | OSError):
            self.logger.info("".join(traceback.format_exception(error)))
        message = describe(error) if isinstance(error, OSError) else str(error) or repr(error)
        self._explain(f"Error: {message}\n{RESUME}")
        self.workflow.scheduler.executor_error_callback(WorkflowError(message))

    def _explain(self, message: str) -> None:
        """Say what went wrong, in place of Snakemake's account of it."""
        self._explained = True
        self._progress.say(message)

    def shutdown(self) -> None:
        self._close()
        self._local.shutdown()
        if self._explained:
            return
        for wiring in self._swept:
            doubts = doubt_lines(read_provenance(wiring.folder))
            self._progress.say("\n".join([*doubts, f"Results are in {wiring.folder}"]))
        if failures := self._failures():
            self._explain(failures)
            raise WorkflowError("some cases failed")

    def cancel(self) -> None:
        error = sys.exception()
        if isinstance(error, KeyboardInterrupt):
            self._explain(f"Interrupted. {RESUME}")
        elif isinstance(error, OSError) and not self._explained:
            self._explain(f"Error: {describe(error)}\n{RESUME}")
        self._close()
        self._local.cancel()

    def _close(self) -> None:
        self._progress.close()
        for dispatcher in self._dispatchers.values():
            dispatcher.close()

    def _failures(self) -> str:
        accounts = []
        for wiring in self._swept:
            plan = wiring.plan
            if self._dispatchers[wiring.folder].failed or plan.cases("failed"):
                suspects = dict.fromkeys([*plan.pending, *plan.cases("failed")])
                accounts.append(status.failures(plan.campaign, suspects, len(plan.states)))
        return "\n".join(filter(None, accounts))

    def handle_job_success(self, job: Any) -> None:
        """Snakemake has nothing to clean up for this executor."""

    def handle_job_error(self, job: Any) -> None:
        """Nor after an error."""
