# The entries of `datasets:`.

DATASET_FILES = [
    "analysis.json",
    *("levels.csv", "tests.csv", "blocks.csv", "stationarity.csv", "tables.tex", "tables.md"),
    *("tree.pdf", "tree.png", "pvalues.pdf", "pvalues.png"),
]

ANALYZE_DATASET = Task(lambda w: plan.analyze_dataset(w.dataset))


# Read and test an observed series, as `crossingtree analyze --out` does.
rule analyze_dataset:
    output:
        expand("results/datasets/{{dataset}}/{name}", name=DATASET_FILES),
    log:
        "results/logs/datasets/{dataset}.log",
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=ANALYZE_DATASET.memory,
        runtime=ANALYZE_DATASET.minutes,
    params:
        job=ANALYZE_DATASET.command,
    shell:
        RUN
