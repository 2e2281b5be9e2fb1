"""The name under which Snakemake finds `--executor dropcollide`.

Snakemake imports this for every command, whatever the workflow, so the rest is imported on use.
"""

from typing import Any

from snakemake_interface_executor_plugins.executors.base import AbstractExecutor
from snakemake_interface_executor_plugins.settings import CommonSettings

common_settings = CommonSettings(
    non_local_exec=True, implies_no_shared_fs=False, job_deploy_sources=False
)


class Executor(AbstractExecutor):
    def __new__(cls, workflow: Any, logger: Any) -> Any:
        from dropcollide.pipeline.executor import DaskExecutor

        return DaskExecutor(workflow, logger)
