# The record of the study, its comparison with the paper, and the report.

DESCRIBE_STUDY = Task(lambda w: plan.describe())


# Record the config, the seed and the versions.
rule describe_study:
    output:
        "results/study.json",
    log:
        "results/logs/study.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=DESCRIBE_STUDY.memory,
        runtime=DESCRIBE_STUDY.minutes,
    params:
        job=DESCRIBE_STUDY.command,
    shell:
        RUN


COMPARE_PUBLISHED = Task(lambda w: Job("comparison.csv", "study.published.comparison.compare"))


# Set the results beside the published values.
rule compare_published:
    input:
        rules.describe_study.output,
        rules.gather_calibrations.output,
        rules.gather_power.output.csv,
        rules.gather_qv.output.csv,
    output:
        "results/comparison.csv",
    log:
        "results/logs/comparison.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=COMPARE_PUBLISHED.memory,
        runtime=COMPARE_PUBLISHED.minutes,
    params:
        job=COMPARE_PUBLISHED.command,
    shell:
        RUN


WRITE_REPORT = Task(lambda w: Job("report.html", "report.page.write_report", megabytes=3 * len(plan.figures)))


# Put everything in one file that opens offline.
rule write_report:
    input:
        plan.report_inputs(),
    output:
        "results/report.html",
    log:
        "results/logs/report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=WRITE_REPORT.memory,
        runtime=WRITE_REPORT.minutes,
    params:
        job=WRITE_REPORT.command,
    shell:
        RUN
