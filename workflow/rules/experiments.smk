# The entries of `experiments:`.

RUN_EXPERIMENT = Task(lambda w: plan.run_experiment(w.experiment))


# Make the data behind an experiment's figure.
rule run_experiment:
    input:
        lambda w: plan.experiment_inputs(w.experiment),
    output:
        "results/experiments/{experiment}.csv",
    log:
        "results/logs/experiments/{experiment}.log",
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=RUN_EXPERIMENT.memory,
        runtime=RUN_EXPERIMENT.minutes,
    params:
        job=RUN_EXPERIMENT.command,
    shell:
        RUN
