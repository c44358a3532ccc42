# How blends flow at rest. docs/dynamics.md has the method.


rule dynamics_tables:
    """Find the lifetimes, the diffusion, the viscosity and the moduli of each blend."""
    input:
        runs=measurements(runs_of("follow")),
        stamp=stamp("dynamics_tables"),
    output:
        points=reported_table("dynamics"),
        curves=f"{TABLES}/dynamics_curves.csv",
        moduli=f"{TABLES}/dynamics_moduli.csv",
    log:
        f"{LOGS}/dynamics_tables.log",
    conda:
        ENV
    script:
        "../scripts/dynamics_tables.py"


use rule critical_conversion as dynamics with:
    """Draw the stress relaxation, the terminal time and the viscosity."""
    input:
        points=rules.dynamics_tables.output.points,
        curves=rules.dynamics_tables.output.curves,
        stamp=stamp("dynamics"),
    output:
        figure_outputs("dynamics"),
    log:
        f"{LOGS}/dynamics.log",
    params:
        draw="dynamics:dynamics",


aim_at("dynamics_tables", "dynamics")
