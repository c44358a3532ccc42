# One blend, followed from its mixed start: the long box if it runs, and else a part of the grid.

DEMIXING_RUNS = [
    r for r in RUNS if r.series == series.DEMIXING_RUN.name and r.replica == 1
]
FOLLOWED = DEMIXING_RUNS or plan.followed_runs(CONFIG)


rule demixing_tables:
    """Slice the box at even times, and take its profile at the start and at the end."""
    input:
        networks=[f"{SIMULATIONS}/{run.label}/network.npz" for run in FOLLOWED],
        positions=[f"{SIMULATIONS}/{run.label}/trajectory.xtc" for run in FOLLOWED],
    output:
        beads=f"{TABLES}/demixing_slices.csv",
        profiles=f"{TABLES}/demixing_profiles.csv",
    log:
        f"{RESULTS}/logs/demixing_tables.log",
    conda:
        ENV
    script:
        "../scripts/demixing_tables.py"


rule demixing:
    """Draw the box before and after with its profile, and animate the time between."""
    input:
        **rules.demixing_tables.output,
    output:
        figure_outputs("demixing"),
        animation=f"{RESULTS}/figures/demixing.gif",
    log:
        f"{RESULTS}/logs/demixing.log",
    localrule: True
    conda:
        ENV
    params:
        study=(dict(STUDY, method="fast", departures="") if DEMIXING_RUNS else STUDY),
    script:
        "../scripts/demixing.py"


TARGETS += rules.demixing.output
