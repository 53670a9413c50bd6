# The entries of `experiments:`.

from crossingtree.study.experiments import side_experiments


# Make the data behind an experiment's figure.
rule run_experiment:
    input:
        stored=lambda w: plan.experiment_inputs(w.experiment),
        settings=lambda w: settings_files.path(f"experiments/{w.experiment}"),
    output:
        csv="results/experiments/{experiment}.csv",
    log:
        "results/logs/experiments/{experiment}.log",
    priority: 2
    resources:
        **limits(lambda w: Cost(study.experiments[w.experiment].seconds, 300)),
    params:
        task=lambda w: study.experiments[w.experiment].task,
    run:
        Job(rule, wildcards, log).run(side_experiments.write_experiment, input.stored, output.csv, **params)
