# The longest waves of any kind of vitrimer, beside the theory. docs/models.md has the method.


rule architecture_table:
    """Measure each mixture's enhancement, its k and its chi, and solve the theory at those."""
    input:
        runs=measurements(runs_of("mix")),
        stamp=stamp("architecture_table"),
    output:
        reported_table("architectures"),
    log:
        f"{LOGS}/architecture_table.log",
    conda:
        ENV
    script:
        "../scripts/architecture_table.py"


use rule critical_conversion as architectures with:
    """Draw each kind of vitrimer beside the theory."""
    input:
        **tables(points="architectures"),
        stamp=stamp("architectures"),
    output:
        figure_outputs("architectures"),
    log:
        f"{LOGS}/architectures.log",
    params:
        draw="architectures:architectures",


aim_at("architecture_table", "architectures")
