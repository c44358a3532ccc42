# Step strains, creep and tension. docs/dynamics.md has the method.

# The `blend` of each step strain, which gets a file for RepTate.
DEFORMED = {job.label.rpartition("/")[0]: job for job in runs_of("deform")}.values()
RELAXED = [n for n, job in enumerate(DEFORMED, 1) if job.stages[-1].name == "relax"]


rule relaxation_tables:
    """Find the modulus, the relaxation time, the creep viscosity and the activation energy."""
    input:
        runs=measurements(runs_of("deform")),
        stamp=stamp("relaxation_tables"),
    output:
        **tables(curves="relaxation_curves", activation="activation"),
        points=reported_table("relaxation"),
        reptate=expand(f"{TABLES}/reptate/blend{{n}}.gt", n=RELAXED),
    log:
        f"{LOGS}/relaxation_tables.log",
    conda:
        ENV
    script:
        "../scripts/relaxation_tables.py"


use rule critical_conversion as relaxation with:
    """Draw the stress relaxation, its Arrhenius plot, and any creep or tension."""
    input:
        **tables(points="relaxation", curves="relaxation_curves"),
        **tables(activation="activation"),
        stamp=stamp("relaxation"),
    output:
        figure_outputs("relaxation"),
    log:
        f"{LOGS}/relaxation.log",
    params:
        draw="relaxation:relaxation",


aim_at("relaxation_tables", "relaxation")
