# From each run's trajectory to its measurement.


rule measure:
    """Measure composition, loops and clusters in each frame, and test the run for equilibrium."""
    input:
        network=f"{SIMULATIONS}/{{run}}/network.npz",
        positions=f"{SIMULATIONS}/{{run}}/trajectory.xtc",
    output:
        f"{RESULTS}/measurements/{{run}}.npz",
    log:
        f"{RESULTS}/logs/{{run}}/measure.log",
    conda:
        ENV
    script:
        "../scripts/measure.py"
