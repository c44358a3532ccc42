# How blends flow, by the paper's moves. docs/dynamics.md has the method.


use rule cure as follow with:
    """Cure and settle a network, and then follow its bonds, its chains and its stress."""
    wildcard_constraints:
        stage="follow",
    priority: longest_first


rule dynamics_tables:
    """Find the lifetimes, the diffusion, the viscosity and the moduli of each blend."""
    input:
        CURVES,
    output:
        points=reported_table("dynamics"),
        curves=f"{TABLES}/dynamics_curves.csv",
        moduli=f"{TABLES}/dynamics_moduli.csv",
    log:
        f"{RESULTS}/logs/dynamics_tables.log",
    localrule: True
    conda:
        ENV
    script:
        "../scripts/dynamics_tables.py"


rule dynamics:
    """Draw the stress relaxation, the terminal time and the viscosity."""
    input:
        points=rules.dynamics_tables.output.points,
        curves=rules.dynamics_tables.output.curves,
    output:
        figure_outputs("dynamics"),
    log:
        f"{RESULTS}/logs/dynamics.log",
    localrule: True
    conda:
        ENV
    script:
        "../scripts/dynamics.py"


TARGETS += [*rules.dynamics_tables.output, *rules.dynamics.output]
