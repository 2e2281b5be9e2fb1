# campaign file → cases → stores → summary → fit and law → figures → report
# To include this file, or to load it as a module, see docs/snakemake.md.

import os

from dropcollide.pipeline.workflow.settings import FILE_VARIABLE, OPTIONS_VARIABLE
from dropcollide.pipeline.workflow.wiring import wire

wiring = wire(workflow, config)
stores = wiring.stores
stands_alone = workflow.snakefile == workflow.main_snakefile

if FILE_VARIABLE in os.environ and OPTIONS_VARIABLE in os.environ:

    envvars:
        FILE_VARIABLE,
        OPTIONS_VARIABLE,


include: "workflow/rules/collisions.smk"
include: "workflow/rules/results.smk"


rule campaign:
    input:
        rules.summary.output,
        rules.fit.output,
        rules.report.input,
        rules.report.output,
        wiring.drawn,
        wiring.verdict,


# A Snakefile that includes this one keeps its own `all`. A module has a name, and can be renamed.
if __name__ or not workflow.is_rule("all"):

    rule all:
        default_target: stands_alone
        input:
            rules.campaign.input,

    wiring.host.give_way(rules.all.rule)
