# Tie-lines measured directly, from slabs in long boxes.

SLAB_RUNS = [run.label for run in RUNS if run.series in series.in_box(series.LONG)]


rule slab_tables:
    """Centre each long box on its slab, and read a tie-line from the two plateaus."""
    input:
        networks=[f"{SIMULATIONS}/{run}/network.npz" for run in SLAB_RUNS],
        positions=[f"{SIMULATIONS}/{run}/trajectory.xtc" for run in SLAB_RUNS],
        measurements=measurements(*series.in_box(series.LONG)),
    output:
        tie_lines=f"{TABLES}/slab_tie_lines.csv",
        profiles=f"{TABLES}/slab_profiles.csv",
    log:
        f"{RESULTS}/logs/slab_tables.log",
    conda:
        ENV
    script:
        "../scripts/slab_tables.py"


rule slab_slices:
    """Tabulate the beads in a slice through each slab's last frame."""
    input:
        measurements(*series.in_box(series.LONG)),
    output:
        f"{TABLES}/slab_snapshots.csv",
    log:
        f"{RESULTS}/logs/slab_slices.log",
    localrule: True
    conda:
        ENV
    script:
        "../scripts/slab_slices.py"


TARGETS += [*rules.slab_tables.output, *rules.slab_slices.output]

if SLAB_RUNS:

    rule slab_profiles:
        """Draw the profiles of phi and p through each slab, from both starts."""
        input:
            tie_lines=rules.slab_tables.output.tie_lines,
            profiles=rules.slab_tables.output.profiles,
        output:
            figure_outputs("slab_profiles"),
        log:
            f"{RESULTS}/logs/slab_profiles.log",
        conda:
            ENV
        script:
            "../scripts/slab_profiles.py"

    rule slab_snapshots:
        """Draw a slice along each slab, which shows any droplet inside it."""
        input:
            beads=rules.slab_slices.output[0],
        output:
            figure_outputs("slab_snapshots"),
        log:
            f"{RESULTS}/logs/slab_snapshots.log",
        localrule: True
        conda:
            ENV
        script:
            "../scripts/slab_snapshots.py"

    TARGETS += [*rules.slab_profiles.output, *rules.slab_snapshots.output]
