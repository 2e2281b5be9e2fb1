# campaign file → cases → stores → summary → fit → figures → report

from dropcollide.pipeline.plan import Plan

plan = Plan.for_workflow(workflow)


include: "workflow/rules/collisions.smk"
include: "workflow/rules/results.smk"


rule all:
    default_target: True
    input:
        rules.summary.output,
        rules.fit.output,
        rules.report.input,
        rules.report.output,
