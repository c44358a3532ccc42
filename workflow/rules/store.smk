# The store, and the links that show it under readable names. docs/caching.md has the rules.


rule view:
    """Start a run if only the links are out of date. Every run begins by mending those."""
    input:
        view_trigger,
    output:
        touch(VIEW),
    log:
        f"{LOGS}/view.log",
    localrule: True


# Only a rule's output shows a module's prefix, and only when the module is first read.
ON_DISK = Path(rules.view.output[0]).parents[1]
STORE = invocation.once(rules, Store, ON_DISK, JOBS, invocation.published())
STORED = f"{RESULTS}/{layout.STORE}"


rule link:
    """Make a simulation or a measurement that is asked for by its readable name."""
    input:
        link_inputs,
    output:
        f"{RESULTS}/{{shown,(simulations|measurements)/.+[.](npz|xtc|data)}}",
    log:
        f"{LOGS}/link/{{shown}}.log",
    localrule: True
    conda:
        ENV
    params:
        way=way_to_stored,
    shell:
        "ln -sf {params.way:q} {output:q} 2> {log:q}"
