# From the runs' measurements to the tables. docs/outputs.md gives their columns.

# The best binodal joins slabs to open boxes: this config's, or else those that scaling published.
OPEN = {}
if SLABS and runs_of("sample"):
    OPEN = tables(critical="critical_points", ties="open_tie_lines")
elif SLABS:
    OPEN = published(critical="scaling/critical_points", ties="scaling/open_tie_lines")
BEST = tables(best="best_binodal") if OPEN else {}


rule state_points:
    """Combine replicas and starts, give each point its verdict, and tabulate its curves."""
    input:
        grid=measurements(runs_of(*series.in_box(series.MAIN))),
        demixing=measurements(LONG_BOX),
        binodal=[f"{TABLES}/measured_binodal.csv"] * MODEL.small_box,
        stamp=stamp("state_points"),
    output:
        points=reported_table("state_points"),
        runs=f"{TABLES}/runs.csv",
        errors=f"{TABLES}/error_check.csv",
        distribution=f"{TABLES}/distribution.csv",
        correlation=f"{TABLES}/spatial_correlation.csv",
        structure=f"{TABLES}/structure_factor.csv",
        variance=f"{TABLES}/density_variance.csv",
        snapshots=f"{TABLES}/snapshots.csv",
    log:
        f"{LOGS}/state_points.log",
    conda:
        ENV
    params:
        method=CONFIG["method"],
        thresholds=CONFIG["analysis"],
    script:
        "../scripts/state_points.py"


rule gel_points:
    """Find the gel point of each phi from its cluster sizes."""
    input:
        points=f"{TABLES}/state_points.csv",
        stamp=stamp("gel_points"),
    output:
        gel=reported_table("gel_points"),
        clusters=f"{TABLES}/percolation.csv",
    log:
        f"{LOGS}/gel_points.log",
    conda:
        ENV
    script:
        "../scripts/gel_points.py"


rule k_estimates:
    """Estimate the bonding propensity k by every route, the fit to the verdicts among them."""
    input:
        points=f"{TABLES}/state_points.csv",
        runs=f"{TABLES}/runs.csv",
        slabs=f"{TABLES}/slab_tie_lines.csv",
        summary=f"{TABLES}/free_energy_summary.csv",
        stamp=stamp("k_estimates"),
    output:
        routes=reported_table("k_estimates"),
        propensities=f"{TABLES}/bonding_propensity.csv",
        fit=f"{TABLES}/k_fit.csv",
        choices=f"{TABLES}/k_fit_choices.csv",
    log:
        f"{LOGS}/k_estimates.log",
    conda:
        ENV
    params:
        study=STUDY,
        thresholds=CONFIG["analysis"],
        loops=CONFIG["theory"]["loops"],
    script:
        "../scripts/k_estimates.py"


rule best_binodal:
    """Join the critical point and the tie-lines in one curve, and size the droplets inside it."""
    input:
        **OPEN,
        **tables(slabs="slab_tie_lines", points="state_points"),
        stamp=stamp("best_binodal"),
    output:
        best=reported_table("best_binodal"),
        droplets=f"{TABLES}/droplets.csv",
    log:
        f"{LOGS}/best_binodal.log",
    conda:
        ENV
    params:
        study=STUDY,
    script:
        "../scripts/best_binodal.py"


rule binodal_comparison:
    """Set the best binodal beside its checks, and beside the theory at two values of k."""
    input:
        **OPEN,
        binodal=f"{TABLES}/measured_binodal.csv",
        isobaric=f"{TABLES}/isobaric_binodal.csv",
        summary=f"{TABLES}/free_energy_summary.csv",
        slabs=f"{TABLES}/slab_tie_lines.csv",
        stamp=stamp("binodal_comparison"),
    output:
        table=reported_table("binodal_comparison"),
        lines=f"{TABLES}/theory_lines_measured_k.csv",
    log:
        f"{LOGS}/binodal_comparison.log",
    conda:
        ENV
    params:
        study=STUDY,
        k=CONFIG["theory"]["k"],
        loops=CONFIG["theory"]["loops"],
    script:
        "../scripts/binodal_comparison.py"


rule claims:
    """Check each statement of the paper against the theory and against this run."""
    input:
        **published(law="scaling/critical_law"),
        **BEST,
        runs=f"{TABLES}/runs.csv",
        points=f"{TABLES}/state_points.csv",
        gel=f"{TABLES}/gel_points.csv",
        routes=f"{TABLES}/k_estimates.csv",
        histograms=f"{TABLES}/distribution.csv",
        stamp=stamp("claims"),
    output:
        table=f"{TABLES}/claims.csv",
        page=reported_page("claims", "Claims"),
    log:
        f"{LOGS}/claims.log",
    conda:
        ENV
    params:
        study=STUDY,
    script:
        "../scripts/claims.py"


aim_at("state_points", "gel_points", "k_estimates", "binodal_comparison", "claims")
aim_at(*["best_binodal"] * bool(BEST))
