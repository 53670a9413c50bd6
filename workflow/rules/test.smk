# From paths to tallies of rejections.

from crossingtree.study.config.tally_kinds import TALLY_KINDS, WALKS
from crossingtree.study.stages import tallies

# Test one shard of paths. Each kind of tally gets this rule under a name of its own, so that a profile can
# set its resources: tally_tests (walks), tally_variation (qv) and tally_observed (observations).
for kind in TALLY_KINDS:

    rule:
        name:
            kind.rule
        input:
            walks=lambda w: plan.tally(w).walks,
        output:
            tally=f"results/shards/{{scenario}}/{kind.folder}-{{key}}/{{paths,[0-9-]+}}.parquet",
        log:
            f"results/logs/{{scenario}}/{kind.folder}-{{key}}-{{paths}}.log",
        priority: 0 if kind == WALKS else 1
        resources:
            **limits(lambda w: plan.tally(w).cost),
        params:
            source=lambda w: files(w).scenario.source,
            tests=lambda w: plan.tally(w).tests,
        run:
            Job(rule, wildcards, log).run(tallies.write_tally, input.walks, output.tally, **params)
