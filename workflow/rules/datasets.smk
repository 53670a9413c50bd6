# The entries of `datasets:`.

from crossingtree.api.dataset_analysis import write_dataset
from crossingtree.report.series.series_files import FILES


# Read and test an observed series, as `crossingtree analyze --out` does.
rule analyze_dataset:
    input:
        settings=lambda w: settings_files.path(f"datasets/{w.dataset}"),
    output:
        expand("results/datasets/{{dataset}}/{name}", name=FILES),
    log:
        "results/logs/datasets/{dataset}.log",
    priority: 2
    resources:
        **limits(lambda w: plan.dataset_cost(w.dataset)),
    params:
        dataset=lambda w: study.datasets[w.dataset],
    run:
        Job(rule, wildcards, log).run(write_dataset, output, name=wildcards.dataset, dataset=params.dataset)
