# The power study of Jones and Rolls (2009), "Looking for continuous local martingales with the crossing tree".
#
#   snakemake --profile workflow/profiles/workstation    the paper's study, from config.yaml
#   snakemake … --config max_paths=200                   a preview of it
#   snakemake … --configfile my_study.yaml               another study in its place
#
# process → walk → tree → tests → tallies → tables and figures

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/test.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/experiments.smk"
include: "workflow/rules/datasets.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        rules.write_report.output,
        expand("results/tables/{name}.{kind}", name=views.tables, kind=["tex", "md"]),
        expand("results/figures/{name}.{kind}", name=views.figures, kind=["pdf", "png"]),
        expand("results/{name}.parquet", name=[*RATES, "p_values"] if plan.scenarios else []),
        expand(rules.analyze_dataset.output, dataset=study.datasets),
        list(plan.keyed_files),


adopt_results_folder()
