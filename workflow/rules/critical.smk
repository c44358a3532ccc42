# The critical point, from boxes that are open to bonds and labels. docs/critical.md has the method.


use rule cure as tune with:
    """Find an open box's pressure, critical fields and bias."""
    wildcard_constraints:
        stage="tune",


use rule cure as sample with:
    """Count the open box's bonded chains and bonds, with its fields and bias frozen."""
    wildcard_constraints:
        stage="sample",
    priority: longest_first


rule critical_points:
    """Match each box to the Ising model, extrapolate in size, and find the tie-lines."""
    input:
        COUNTS,
    output:
        points=reported_table("critical_points", caption="critical_point"),
        distributions=f"{TABLES}/critical_distributions.csv",
        tie_lines=f"{TABLES}/open_tie_lines.csv",
        law=f"{TABLES}/critical_law.csv",
    log:
        f"{RESULTS}/logs/critical_points.log",
    localrule: True
    conda:
        ENV
    params:
        loops=CONFIG["theory"]["loops"],
    script:
        "../scripts/critical_points.py"


rule critical_point:
    """Draw the distributions on the Ising curve, and the extrapolation."""
    input:
        points=rules.critical_points.output.points,
        distributions=rules.critical_points.output.distributions,
    output:
        figure_outputs("critical_point"),
    log:
        f"{RESULTS}/logs/critical_point.log",
    localrule: True
    conda:
        ENV
    script:
        "../scripts/critical_point.py"


TARGETS += [*rules.critical_points.output, *rules.critical_point.output]
