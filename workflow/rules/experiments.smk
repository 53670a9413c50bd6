# The entries of `experiments:`. study/experiments/kinds.py names the function of each kind.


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
        settings=lambda w: study.experiments[w.experiment].settings,
    run:
        work = study.experiments[wildcards.experiment].function
        Job(rule, wildcards, log).run(work, input.stored, output.csv, **params.settings)
