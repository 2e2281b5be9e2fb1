# Everything that is made from the stores. None of these rules solves anything.


rule summary:
    input:
        lambda _: plan.receipts(workflow),
    output:
        f"{plan.folder}/summary.csv",
        f"{plan.folder}/summary.zarr/.zmetadata",
        f"{plan.folder}/supplement.csv",
        f"{plan.folder}/campaign.json",
    params:
        task=lambda _: plan.summarise(),
    run:
        params.task.run()


rule fit:
    input:
        rules.summary.output,
    output:
        f"{plan.folder}/fit.json",
    params:
        task=lambda _: plan.derive("fit.write_fit"),
    run:
        params.task.run()


rule figure:
    input:
        rules.summary.output,
    output:
        multiext(f"{plan.folder}/figures/{{name}}", ".png", ".pdf"),
    params:
        task=lambda wildcards: plan.derive("figures.draw", wildcards.name),
    run:
        params.task.run()


rule movie:
    input:
        rules.summary.output,
    output:
        f"{plan.folder}/movies/{{name}}.mp4",
    params:
        task=lambda wildcards: plan.derive("movies.render", wildcards.name),
    run:
        params.task.run()


rule report:
    input:
        rules.summary.output,
        rules.fit.output,
        expand(rules.figure.output, name=plan.figures),
        expand(rules.movie.output, name=plan.movies),
    output:
        f"{plan.folder}/report.html",
    params:
        task=lambda _: plan.derive("report.write_report"),
    run:
        params.task.run()
