# The critical point, from boxes that are open to bonds and labels. docs/critical.md has the method.


rule critical_points:
    """Match each box to the Ising model, extrapolate in size, and find the tie-lines."""
    input:
        runs=measurements(runs_of("sample")),
        stamp=stamp("critical_points"),
    output:
        points=reported_table("critical_points", caption="critical_point"),
        distributions=f"{TABLES}/critical_distributions.csv",
        tie_lines=f"{TABLES}/open_tie_lines.csv",
        tensions=f"{TABLES}/interfacial_tension.csv",
        law=f"{TABLES}/critical_law.csv",
    log:
        f"{LOGS}/critical_points.log",
    conda:
        ENV
    params:
        loops=CONFIG["theory"]["loops"],
    script:
        "../scripts/critical_points.py"


use rule critical_conversion as critical_point with:
    """Draw the distributions on the Ising curve, and the extrapolation."""
    input:
        points=rules.critical_points.output.points,
        distributions=rules.critical_points.output.distributions,
        stamp=stamp("critical_point"),
    output:
        figure_outputs("critical_point"),
    log:
        f"{LOGS}/critical_point.log",
    params:
        draw="critical:critical_point",


aim_at("critical_points", "critical_point")
