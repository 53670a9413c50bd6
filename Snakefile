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


# On a cluster these run on the login node: each takes far less time than a wait in the queue.
if workflow.is_rule("write_report"):  # a module's rules may have been renamed

    localrules:
        sum_power,
        sum_qv,
        sum_observed,
        gather_calibrations,
        gather_power,
        gather_qv,
        gather_observed,
        gather_p_values,
        summarise_power,
        trace_sweep,
        tabulate_scenario,
        tabulate_summary,
        tabulate_verdict,
        tabulate_observed,
        tabulate_sweep,
        plot_levels,
        plot_qv,
        plot_observed,
        plot_p_values,
        plot_size_power,
        plot_summary,
        plot_verdict,
        plot_sweep,
        plot_experiment,
        describe_study,
        compare_published,
        write_report,


rule all:
    default_target: True
    input:
        rules.write_report.output,
        expand("results/tables/{name}.{kind}", name=views.tables, kind=["tex", "md"]),
        expand("results/figures/{name}.{kind}", name=views.figures, kind=["pdf", "png"]),
        expand("results/{name}.parquet", name=RATES + ["p_values"] if plan.scenarios else []),
        expand(rules.analyze_dataset.output, dataset=study.datasets),
        list(plan.keyed_files),


refuse_prefix(rules.write_report.output)
