"""In the user's own process we work from any thread, any number of times, and leave no trace."""

import pytest
from bench import TOLERANCE

pytestmark = pytest.mark.warm

STATE = f"""
import gc, logging, os, signal, warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import threadpoolctl  # It sets KMP_DUPLICATE_LIB_OK as it is imported.

import dropcollide

KEYS = {{"tolerance": {TOLERANCE}, "cluster": {{"workers": 1}}}}
MARK = []  # The collector no longer lists it after gc.freeze.

def state():
    loggers = map(logging.getLogger, ["", "distributed", "snakemake.logging"])
    return {{
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        **{{f"${{name}}": value for name, value in os.environ.items()}},
        "logging": [(list(h.filters), h.level) for logger in loggers for h in logger.handlers],
        "errors in logging": logging.raiseExceptions,
        "frozen": not any(item is MARK for item in gc.get_objects()),
        "folder": os.getcwd(),
        "locks": [f.path for f in psutil.Process().open_files() if f.path.endswith(".lock")],
    }}

def leaving_no_trace(function, *arguments, **options):
    before = state()
    try:
        return function(*arguments, **options)
    finally:
        after = state()
        changed = [key for key in before | after if before.get(key) != after.get(key)]
        assert not changed, changed

def in_a_thread(function, *arguments, **options):
    with ThreadPoolExecutor() as threads:
        return threads.submit(function, *arguments, **options).result()
"""
SWEEPS = """
import dropcollide.pipeline.sweeps

def named(pe):
    return dropcollide.sweep(pe=[1, pe], name=f"to {pe}", **KEYS)

def side_by_side():
    with ThreadPoolExecutor() as threads:
        return [list(data.pe.values) for data in threads.map(named, [2, 3, 3.5])]

leaving_no_trace(named, 2)
filters = list(warnings.filters)  # Libraries add theirs as they are imported.
assert leaving_no_trace(side_by_side) == [[1, 2], [1, 3], [1, 3.5]]
assert warnings.filters == filters

dropcollide.pipeline.sweeps.IN_PROCESS = 0
assert leaving_no_trace(in_a_thread, dropcollide.sweep, pe=7, **KEYS).outcome == "rebound"
"""
WORKFLOWS = """
from snakemake.api import SnakemakeApi
from snakemake.exceptions import WorkflowError
from snakemake.settings.types import ConfigSettings, DAGSettings, ResourceSettings

from dropcollide.campaign import load_campaign
from dropcollide.pipeline import claims

def graph(api, file="campaign.yaml"):
    settings = ConfigSettings(configfiles=[Path(file)])
    workflow = api.workflow(ResourceSettings(cores=1), settings, snakefile=dropcollide.SNAKEFILE)
    return workflow.dag(DAGSettings(targets={"summary"}, print_dag_as="dot"))

def refused(cause, function, *arguments):
    try:
        leaving_no_trace(function, *arguments)
    except WorkflowError as error:
        assert cause in str(error), error
    else:
        raise AssertionError(f"not refused: {cause}")

with SnakemakeApi() as api:
    dag = graph(api)
    leaving_no_trace(dag.execute_workflow, "dryrun")
    assert not Path("results").exists()
    leaving_no_trace(dag.execute_workflow, "dropcollide")
    leaving_no_trace(dag.execute_workflow, "local")  # with nothing to do
    leaving_no_trace(dag.printdag)
    with claims.claim(load_campaign(Path("campaign.yaml"))):
        refused("already running", dag.execute_workflow, "dropcollide")
    next(Path("results/runs").glob("*pe7*/gap/c.0")).unlink()
    leaving_no_trace(in_a_thread, dag.execute_workflow, "dropcollide")

with SnakemakeApi() as api:
    graph(api).execute_workflow("dropcollide")

Path("bad.yaml").write_text("{name: bad, sweep: {peclet: 7}}")
with SnakemakeApi() as api:
    try:
        graph(api, "bad.yaml")
    except WorkflowError as error:
        print(error)
"""


def test_sweeps(bench):
    bench.script(STATE + SWEEPS).finish()
    assert bench.solved() == [7]


def test_workflows_through_snakemake_s_api(bench):
    bench.campaign([7, 8])
    output = bench.script(STATE + WORKFLOWS).finish()
    assert "collide\\ncase: wall-pe8" in output and "Did you mean pe?" in output
    bench.assert_undisturbed([7, 8])
    assert bench.solved() == [7, 7, 8]
