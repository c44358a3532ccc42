# The figures of the simulations. Each reads tables only, so it redraws in seconds.

# Only compressed boxes give this binodal, so without them it is no reason to simulate small ones.
ISOBARIC = {"isobaric": f"{TABLES}/isobaric_binodal.csv"}


rule comparison:
    """Draw the verdicts and the gel band over the theory's phase diagram."""
    input:
        **(ISOBARIC if measurements(series.COMPRESSED_BOX.name) else {}),
        points=f"{TABLES}/state_points.csv",
        gel=f"{TABLES}/gel_points.csv",
        theory=f"{TABLES}/theory_lines.csv",
    output:
        figure_outputs("comparison"),
    log:
        f"{RESULTS}/logs/comparison.log",
    localrule: True
    conda:
        ENV
    params:
        study=STUDY,
        k=CONFIG["theory"]["k"],
    script:
        "../scripts/comparison.py"


rule binodal:
    """Draw the measured binodal and tie-lines against the theory's."""
    input:
        **published(critical="scaling/critical_points", ties="scaling/open_tie_lines"),
        fixed=f"{TABLES}/measured_binodal.csv",
        isobaric=f"{TABLES}/isobaric_binodal.csv",
        slabs=f"{TABLES}/slab_tie_lines.csv",
        theory=f"{TABLES}/theory_lines.csv",
        measured=f"{TABLES}/theory_lines_measured_k.csv",
    output:
        figure_outputs("binodal"),
    log:
        f"{RESULTS}/logs/binodal.log",
    localrule: True
    conda:
        ENV
    params:
        study=STUDY,
        k=CONFIG["theory"]["k"],
    script:
        "../scripts/binodal.py"


rule distribution:
    """Draw how vitrimer beads are shared among subdomains, at four times."""
    input:
        histograms=f"{TABLES}/distribution.csv",
        points=f"{TABLES}/state_points.csv",
    output:
        figure_outputs("distribution"),
    log:
        f"{RESULTS}/logs/distribution.log",
    localrule: True
    conda:
        ENV
    params:
        study=STUDY,
    script:
        "../scripts/distribution.py"


rule spatial_correlation:
    """Draw the correlation of local composition, at the phi nearest to 0.5."""
    input:
        curves=f"{TABLES}/spatial_correlation.csv",
        points=f"{TABLES}/state_points.csv",
    output:
        figure_outputs("spatial_correlation"),
    log:
        f"{RESULTS}/logs/spatial_correlation.log",
    localrule: True
    conda:
        ENV
    params:
        study=STUDY,
        thresholds=CONFIG["analysis"],
        every_phi=False,
    script:
        "../scripts/spatial_correlation.py"


use rule spatial_correlation as spatial_correlation_all with:
    """Draw the correlation of local composition, at every phi."""
    output:
        figure_outputs("spatial_correlation_all", caption="spatial_correlation"),
    log:
        f"{RESULTS}/logs/spatial_correlation_all.log",
    params:
        every_phi=True,


rule structure_factor:
    """Draw the composition's structure factor, at the phi nearest to 0.5."""
    input:
        curves=f"{TABLES}/structure_factor.csv",
        points=f"{TABLES}/state_points.csv",
    output:
        figure_outputs("structure_factor"),
    log:
        f"{RESULTS}/logs/structure_factor.log",
    localrule: True
    conda:
        ENV
    params:
        study=STUDY,
    script:
        "../scripts/structure_factor.py"


rule density_variance:
    """Draw the variance of vitrimer density in time, at the phi nearest to 0.5."""
    input:
        curves=f"{TABLES}/density_variance.csv",
        points=f"{TABLES}/state_points.csv",
    output:
        figure_outputs("density_variance"),
    log:
        f"{RESULTS}/logs/density_variance.log",
    localrule: True
    conda:
        ENV
    params:
        study=STUDY,
        thresholds=CONFIG["analysis"],
        every_phi=False,
    script:
        "../scripts/density_variance.py"


use rule density_variance as density_variance_all with:
    """Draw the variance of vitrimer density in time, at every phi."""
    output:
        figure_outputs("density_variance_all", caption="density_variance"),
    log:
        f"{RESULTS}/logs/density_variance_all.log",
    params:
        every_phi=True,


rule percolation:
    """Draw cluster sizes and gel points, at the phi nearest to 0.5."""
    input:
        clusters=f"{TABLES}/percolation.csv",
        gel=f"{TABLES}/gel_points.csv",
    output:
        figure_outputs("percolation"),
    log:
        f"{RESULTS}/logs/percolation.log",
    localrule: True
    conda:
        ENV
    params:
        study=STUDY,
        every_phi=False,
    script:
        "../scripts/percolation.py"


use rule percolation as percolation_all with:
    """Draw cluster sizes and gel points, at every phi."""
    output:
        figure_outputs("percolation_all", caption="percolation"),
    log:
        f"{RESULTS}/logs/percolation_all.log",
    params:
        every_phi=True,


rule bonding_propensity:
    """Draw k at each state point, and by every route."""
    input:
        propensities=f"{TABLES}/bonding_propensity.csv",
        routes=f"{TABLES}/k_estimates.csv",
    output:
        figure_outputs("bonding_propensity"),
    log:
        f"{RESULTS}/logs/bonding_propensity.log",
    localrule: True
    conda:
        ENV
    params:
        study=STUDY,
    script:
        "../scripts/bonding_propensity.py"


rule snapshots:
    """Draw slices through the box at a few state points."""
    input:
        beads=f"{TABLES}/snapshots.csv",
        points=f"{TABLES}/state_points.csv",
    output:
        figure_outputs("snapshots"),
    log:
        f"{RESULTS}/logs/snapshots.log",
    localrule: True
    conda:
        ENV
    params:
        study=STUDY,
    script:
        "../scripts/snapshots.py"


TARGETS += [
    *rules.comparison.output,
    *rules.binodal.output,
    *rules.distribution.output,
    *rules.spatial_correlation.output,
    *rules.spatial_correlation_all.output,
    *rules.structure_factor.output,
    *rules.density_variance.output,
    *rules.density_variance_all.output,
    *rules.percolation.output,
    *rules.percolation_all.output,
    *rules.snapshots.output,
    *rules.bonding_propensity.output,
]
