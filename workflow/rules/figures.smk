# The figures of the grid. Each reads tables only, so it redraws in seconds.

JUDGE = tables(judge="measured_binodal") if MODEL.small_box else {}


use rule free_energy as comparison with:
    """Draw the best binodal, the verdicts and the gel band over the theory's phase diagram."""
    input:
        **BEST,
        **JUDGE,
        **tables(points="state_points", gel="gel_points", theory="theory_lines"),
        stamp=stamp("comparison"),
    output:
        figure_outputs("comparison"),
    log:
        f"{LOGS}/comparison.log",
    params:
        draw="comparison:comparison",
        study=STUDY,
        k=CONFIG["theory"]["k"],


use rule free_energy as binodal with:
    """Draw the measured binodal and tie-lines against the theory's."""
    input:
        **BEST,
        **({"ties": OPEN["ties"]} if OPEN else {}),
        **tables(fixed="measured_binodal", isobaric="isobaric_binodal"),
        **tables(slabs="slab_tie_lines"),
        **tables(theory="theory_lines", measured="theory_lines_measured_k"),
        stamp=stamp("binodal"),
    output:
        figure_outputs("binodal"),
    log:
        f"{LOGS}/binodal.log",
    params:
        draw="binodal:binodal",
        study=STUDY,
        k=CONFIG["theory"]["k"],


use rule free_energy as distribution with:
    """Draw how vitrimer beads are shared among subdomains, at four times."""
    input:
        **tables(histograms="distribution", points="state_points"),
        stamp=stamp("distribution"),
    output:
        figure_outputs("distribution"),
    log:
        f"{LOGS}/distribution.log",
    params:
        draw="stability:distribution",
        study=STUDY,


use rule free_energy as spatial_correlation with:
    """Draw the correlation of local composition, at the phi nearest to 0.5."""
    input:
        **tables(curves="spatial_correlation", points="state_points"),
        stamp=stamp("spatial_correlation"),
    output:
        figure_outputs("spatial_correlation"),
    log:
        f"{LOGS}/spatial_correlation.log",
    params:
        draw="stability:spatial_correlation",
        study=STUDY,
        thresholds=CONFIG["analysis"],
        every_phi=False,


use rule spatial_correlation as spatial_correlation_all with:
    """Draw the correlation of local composition, at every phi."""
    input:
        **tables(curves="spatial_correlation", points="state_points"),
        stamp=stamp("spatial_correlation_all"),
    output:
        figure_outputs("spatial_correlation_all", caption="spatial_correlation"),
    log:
        f"{LOGS}/spatial_correlation_all.log",
    params:
        every_phi=True,


use rule free_energy as structure_factor with:
    """Draw the composition's structure factor, at the phi nearest to 0.5."""
    input:
        **tables(curves="structure_factor", points="state_points"),
        stamp=stamp("structure_factor"),
    output:
        figure_outputs("structure_factor"),
    log:
        f"{LOGS}/structure_factor.log",
    params:
        draw="stability:structure_factor",
        study=STUDY,


use rule free_energy as density_variance with:
    """Draw the variance of vitrimer density in time, at the phi nearest to 0.5."""
    input:
        **tables(curves="density_variance", points="state_points"),
        stamp=stamp("density_variance"),
    output:
        figure_outputs("density_variance"),
    log:
        f"{LOGS}/density_variance.log",
    params:
        draw="stability:density_variance",
        study=STUDY,
        thresholds=CONFIG["analysis"],
        every_phi=False,


use rule density_variance as density_variance_all with:
    """Draw the variance of vitrimer density in time, at every phi."""
    input:
        **tables(curves="density_variance", points="state_points"),
        stamp=stamp("density_variance_all"),
    output:
        figure_outputs("density_variance_all", caption="density_variance"),
    log:
        f"{LOGS}/density_variance_all.log",
    params:
        every_phi=True,


use rule free_energy as percolation with:
    """Draw cluster sizes and gel points, at the phi nearest to 0.5."""
    input:
        **tables(clusters="percolation", gel="gel_points"),
        stamp=stamp("percolation"),
    output:
        figure_outputs("percolation"),
    log:
        f"{LOGS}/percolation.log",
    params:
        draw="percolation:percolation",
        study=STUDY,
        every_phi=False,


use rule percolation as percolation_all with:
    """Draw cluster sizes and gel points, at every phi."""
    input:
        **tables(clusters="percolation", gel="gel_points"),
        stamp=stamp("percolation_all"),
    output:
        figure_outputs("percolation_all", caption="percolation"),
    log:
        f"{LOGS}/percolation_all.log",
    params:
        every_phi=True,


use rule free_energy as bonding_propensity with:
    """Draw k at each state point, and by every route."""
    input:
        **tables(propensities="bonding_propensity", routes="k_estimates"),
        stamp=stamp("bonding_propensity"),
    output:
        figure_outputs("bonding_propensity"),
    log:
        f"{LOGS}/bonding_propensity.log",
    params:
        draw="bonding_propensity:bonding_propensity",
        study=STUDY,


use rule free_energy as snapshots with:
    """Draw slices through the box at a few state points."""
    input:
        **tables(beads="snapshots", points="state_points"),
        stamp=stamp("snapshots"),
    output:
        figure_outputs("snapshots"),
    log:
        f"{LOGS}/snapshots.log",
    params:
        draw="snapshots:snapshots",
        study=STUDY,


aim_at("comparison", "binodal", "distribution", "structure_factor", "snapshots")
aim_at("spatial_correlation", "density_variance", "percolation", "bonding_propensity")
aim_at("spatial_correlation_all", "density_variance_all", "percolation_all")
