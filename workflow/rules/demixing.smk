# One blend, followed from its mixed start: the long box if it runs, and else a part of the grid.

LONG_BOX = [job for job in runs_of(series.DEMIXING_RUN.name) if job.run.replica == 1]
FOLLOWED = LONG_BOX or [STORE.runs[run.label] for run in plan.followed_runs(CONFIG)]
SLICES = STORE.tables(
    "slice_demixing", FOLLOWED, "demixing_slices", "demixing_profiles"
)
# Published runs have no trajectories, and only some of these tables.
SLICED = {
    name: path
    for name, path in zip(("beads", "profiles"), SLICES)
    if path.exists() or not invocation.published()
}


rule slice_demixing:
    """Slice the box at even times, and take its profile at the start and at the end."""
    input:
        trajectories(FOLLOWED),
    output:
        [f"{STORED}/tables/{{id}}/{path.name}" for path in SLICES],
    log:
        f"{LOGS}/slice_demixing-{{id}}.log",
    wildcard_constraints:
        id=lacking(SLICES),
    conda:
        ENV
    params:
        folders=folders(FOLLOWED),
    script:
        "../scripts/slice_demixing.py"


use rule slab_tables as demixing_tables with:
    """Copy the slices and profiles from the store, where they outlive the trajectories."""
    input:
        stored=on_disk(SLICED.values()),
        stamp=stamp("demixing_tables", "copy_tables"),
    output:
        **tables(**{key: path.name.partition("-")[0] for key, path in SLICED.items()}),
    log:
        f"{LOGS}/demixing_tables.log",


rule demixing:
    """Draw the box before and after with its profile, and animate the time between."""
    input:
        **tables(beads="demixing_slices", profiles="demixing_profiles"),
        stamp=stamp("demixing"),
    output:
        figure_outputs("demixing"),
        animation=f"{RESULTS}/figures/demixing.gif",
    log:
        f"{LOGS}/demixing.log",
    conda:
        ENV
    params:
        study=(dict(STUDY, method="fast", departures="") if LONG_BOX else STUDY),
    script:
        "../scripts/demixing.py"


aim_at("demixing_tables", *["demixing"] * ("profiles" in SLICED))
