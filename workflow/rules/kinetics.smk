# Demixing in time. Time is physical only with the paper's moves, so only `method: paper` makes
# these default targets.

KINETIC = (series.MIXED.name, series.SECOND_RATE.name)


rule kinetics_tables:
    """Follow S(q), the domain size and the variance in time, and set them beside equilibrium."""
    input:
        **published(equilibrium="state_points"),
        measurements=measurements(*KINETIC),
        runs=f"{TABLES}/runs.csv",
    output:
        history=f"{TABLES}/kinetics.csv",
        structure=f"{TABLES}/kinetics_structure.csv",
        growth=f"{TABLES}/kinetics_growth.csv",
        against=f"{TABLES}/kinetics_against_fast.csv",
    log:
        f"{RESULTS}/logs/kinetics_tables.log",
    localrule: True
    conda:
        ENV
    script:
        "../scripts/kinetics_tables.py"


rule kinetics:
    """Draw snapshots, S(q, t), the domain size and the variance."""
    input:
        beads=f"{TABLES}/demixing_slices.csv",
        history=rules.kinetics_tables.output.history,
        structure=rules.kinetics_tables.output.structure,
        growth=rules.kinetics_tables.output.growth,
    output:
        figure_outputs("kinetics"),
    log:
        f"{RESULTS}/logs/kinetics.log",
    localrule: True
    conda:
        ENV
    params:
        study=STUDY,
    script:
        "../scripts/kinetics.py"


if CONFIG["method"] == "paper":
    TARGETS += [*rules.kinetics_tables.output, *rules.kinetics.output]
