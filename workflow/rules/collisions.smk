# Solve the cases that have no store. The executor sends each `task` to a Dask worker.


rule warm_up:
    """Compile the solver once, before many workers try to at the same time."""
    output:
        touch(f"{plan.workspace}/warm"),
    params:
        task=lambda _: plan.warm_up(),
    run:
        params.task.run()


rule collide:
    """One collision or, in a large campaign, a batch. Each writes results/runs/<case>.zarr."""
    input:
        rules.warm_up.output,
    output:
        touch(f"{plan.workspace}/solved/{{job}}"),
    params:
        task=lambda wildcards: plan.collide(wildcards.job),
        cases=lambda wildcards: plan.names(wildcards.job),
    message:
        "Solve {params.cases}"
    run:
        params.task.run()
