# Each job resumes by itself from RESULTS/checkpoints, which Snakemake must not know of: it deletes
# a job's declared files before every attempt. Stages that others wait for have the higher
# priority, so that the independent production runs are left to fill idle cores.


rule simulations:
    """Run every simulation, and no analysis."""
    input:
        [f"{SIMULATIONS}/{run.label}/network.npz" for run in RUNS],
        [f"{SIMULATIONS}/{job.output}" for job in LISTED.values()],


rule push_off:
    """Push overlapping beads apart with a soft potential."""
    input:
        source_state,
    output:
        f"{SIMULATIONS}/{{melt}}/{{stage}}.npz",
    log:
        f"{RESULTS}/logs/{{melt}}/{{stage}}.log",
    wildcard_constraints:
        stage="push_off",
    priority: 50
    conda:
        ENV
    threads: costs.cores(CONFIG)
    resources:
        mem_mb=memory_mb,
        runtime=runtime_minutes,
    params:
        command=simulation_command,
    shell:
        "{params.command:q} --log {log:q}"


use rule push_off as build_melt with:
    """Lay random chains in the box, at the melt's density."""
    wildcard_constraints:
        stage="build_melt",
    threads: 1


use rule push_off as equilibrate with:
    """Equilibrate the plain melt under the WCA potential."""
    wildcard_constraints:
        stage="equilibrate",


use rule push_off as cure with:
    """Cross-link the stickers, up to the exact number of bonds."""
    output:
        f"{SIMULATIONS}/{{run}}/{{stage}}.npz",
    log:
        f"{RESULTS}/logs/{{run}}/{{stage}}.log",
    wildcard_constraints:
        stage="cure",
    priority: 40


use rule cure as permanent with:
    """Equilibrate the network while its cross-links are permanent."""
    wildcard_constraints:
        stage="permanent",


use rule cure as settle with:
    """Go on from the conversion below, and let the fast moves reach equilibrium."""
    wildcard_constraints:
        stage="settle",
    priority: 30


use rule push_off as production with:
    """Run with bond exchange, and store the trajectory."""
    output:
        f"{SIMULATIONS}/{{run}}/network.npz",
        f"{SIMULATIONS}/{{run}}/trajectory.xtc",
        f"{SIMULATIONS}/{{run}}/final.data",
    log:
        f"{RESULTS}/logs/{{run}}/production.log",
    priority: longest_first


if LISTED:

    rule keep_sums:
        """Keep the counts or the curves of a listed box's run, apart from its state."""
        input:
            lambda wildcards: f"{SIMULATIONS}/{LISTED[wildcards.run].output}",
        output:
            f"{RESULTS}/measurements/{{run}}.npz",
        log:
            f"{RESULTS}/logs/{{run}}/keep_sums.log",
        wildcard_constraints:
            run="|".join(map(re.escape, LISTED)),
        localrule: True
        conda:
            ENV
        script:
            "../scripts/keep_sums.py"
