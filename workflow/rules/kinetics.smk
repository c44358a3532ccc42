# Demixing in time. Time is physical only with the paper's moves, so only `method: paper` makes
# these default targets.


rule kinetics_tables:
    """Follow S(q), the domain size and the variance in time, and set them beside equilibrium."""
    input:
        **published(equilibrium="state_points"),
        measurements=measurements(runs_of(series.MIXED.name, series.SECOND_RATE.name)),
        runs=f"{TABLES}/runs.csv",
        stamp=stamp("kinetics_tables"),
    output:
        history=f"{TABLES}/kinetics.csv",
        structure=f"{TABLES}/kinetics_structure.csv",
        growth=f"{TABLES}/kinetics_growth.csv",
        against=f"{TABLES}/kinetics_against_fast.csv",
    log:
        f"{LOGS}/kinetics_tables.log",
    conda:
        ENV
    script:
        "../scripts/kinetics_tables.py"


use rule free_energy as kinetics with:
    """Draw snapshots, S(q, t), the domain size and the variance."""
    input:
        **tables(beads="demixing_slices", history="kinetics"),
        **tables(structure="kinetics_structure", growth="kinetics_growth"),
        stamp=stamp("kinetics"),
    output:
        figure_outputs("kinetics"),
    log:
        f"{LOGS}/kinetics.log",
    params:
        draw="kinetics:kinetics",
        study=STUDY,


if CONFIG["method"] == "paper":
    aim_at("kinetics_tables", "kinetics")
