# Tie-lines measured directly, from slabs in long boxes.

SLABS = runs_of(*series.in_box(series.LONG))
SLAB_TABLES = STORE.tables("measure_slabs", SLABS, "slab_tie_lines", "slab_profiles")


rule measure_slabs:
    """Centre each long box on its slab, and read a tie-line from the two plateaus."""
    input:
        trajectories(SLABS),
        measurements=measurements(SLABS),
    output:
        [f"{STORED}/tables/{{id}}/{path.name}" for path in SLAB_TABLES],
    log:
        f"{LOGS}/measure_slabs-{{id}}.log",
    wildcard_constraints:
        id=lacking(SLAB_TABLES),
    conda:
        ENV
    params:
        folders=folders(SLABS),
    script:
        "../scripts/measure_slabs.py"


rule slab_tables:
    """Copy the slabs' tables from the store, where they outlive the trajectories."""
    input:
        stored=on_disk(SLAB_TABLES),
        stamp=stamp("slab_tables", "copy_tables"),
    output:
        **tables(tie_lines="slab_tie_lines", profiles="slab_profiles"),
    log:
        f"{LOGS}/slab_tables.log",
    conda:
        ENV
    script:
        "../scripts/copy_tables.py"


rule slab_slices:
    """Tabulate the beads in a slice through each slab's last frame."""
    input:
        runs=measurements(SLABS),
        stamp=stamp("slab_slices"),
    output:
        **tables(beads="slab_snapshots"),
    log:
        f"{LOGS}/slab_slices.log",
    conda:
        ENV
    script:
        "../scripts/slab_slices.py"


use rule free_energy as slab_profiles with:
    """Draw the profiles of phi and p through each slab, from both starts."""
    input:
        **rules.slab_tables.output,
        stamp=stamp("slab_profiles"),
    output:
        figure_outputs("slab_profiles"),
    log:
        f"{LOGS}/slab_profiles.log",
    params:
        draw="slab_profiles:slab_profiles",


use rule free_energy as slab_snapshots with:
    """Draw a slice along each slab, which shows any droplet inside it."""
    input:
        **rules.slab_slices.output,
        stamp=stamp("slab_snapshots"),
    output:
        figure_outputs("slab_snapshots"),
    log:
        f"{LOGS}/slab_snapshots.log",
    params:
        draw="snapshots:slab_snapshots",


aim_at("slab_tables", "slab_slices")
if SLABS:
    aim_at("slab_profiles", "slab_snapshots")
