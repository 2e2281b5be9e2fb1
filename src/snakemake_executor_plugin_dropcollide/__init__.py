"""The name under which Snakemake finds `--executor dropcollide`.

Snakemake imports this for every command, whatever the workflow, so the rest is imported on use.
"""

from typing import Any

from snakemake_interface_executor_plugins.executors.base import AbstractExecutor
from snakemake_interface_executor_plugins.settings import CommonSettings

# As for Snakemake's local executor, to which a user's own rules are handed.
common_settings = CommonSettings(
    non_local_exec=False,
    implies_no_shared_fs=False,
    job_deploy_sources=False,
    pass_envvar_declarations_to_cmd=True,
    auto_deploy_default_storage_provider=False,
)


class Executor(AbstractExecutor):
    def __new__(cls, workflow: Any, logger: Any) -> Any:
        from dropcollide.pipeline.workflow.executor import DaskExecutor

        return DaskExecutor(workflow, logger)
