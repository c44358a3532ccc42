# How blends flow, by the paper's moves. docs/dynamics.md has the method.


use rule cure as follow with:
    """Cure and settle a network, and then follow its bonds, its chains and its stress."""
    wildcard_constraints:
        stage="follow",
    priority: longest_first


rule keep_curves:
    """Keep a run's curves, apart from its state."""
    input:
        f"{SIMULATIONS}/{{run}}/follow.npz",
    output:
        f"{RESULTS}/measurements/{{run}}.npz",
    log:
        f"{RESULTS}/logs/{{run}}/keep_curves.log",
    wildcard_constraints:
        run="dynamics/.+",
    localrule: True
    conda:
        ENV
    script:
        "../scripts/keep_curves.py"


rule dynamics_tables:
    """Find the lifetimes, the diffusion, the viscosity and the moduli of each blend."""
    input:
        CURVES,
    output:
        points=report(
            f"{TABLES}/dynamics.csv",
            caption="../report/dynamics.rst",
            category="Tables",
            labels={"table": "dynamics"},
        ),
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
