# What made the results, and their summary. This file comes last.

SUMMED_UP = {}
if RUNS:
    SUMMED_UP |= {"points": "state_points", "boxes": "free_energy_summary"}
    SUMMED_UP |= {"claims": "claims", "histograms": "distribution"}
    SUMMED_UP |= {"profiles": "demixing_profiles"} if "profiles" in SLICED else {}
if runs_of("sample"):
    SUMMED_UP |= {"critical": "critical_points", "law": "critical_law"}
if runs_of("follow"):
    SUMMED_UP |= {"dynamics": "dynamics"}
if runs_of("deform"):
    SUMMED_UP |= {"relaxation": "relaxation", "activation": "activation"}
if runs_of("mix"):
    SUMMED_UP |= {"architectures": "architectures"}


rule provenance:
    """Record the config, seeds, versions and processor time."""
    input:
        runs=measurements(STORE.runs.values()),
        stamp=stamp("provenance"),
    output:
        **tables(record="provenance", seeds="seeds"),
        page=reported_page("provenance", "Provenance"),
    log:
        f"{LOGS}/provenance.log",
    conda:
        ENV
    params:
        config=CONFIG,
    script:
        "../scripts/provenance.py"


aim_at("provenance")


rule summary:
    """Sum up the finished run in a few lines."""
    input:
        list(TARGETS),
        **tables(**SUMMED_UP),
        stamp=stamp("summary"),
    output:
        report(f"{RESULTS}/summary.txt", "../report/summary.rst", category="Summary"),
    log:
        f"{LOGS}/summary.log",
    conda:
        ENV
    params:
        study=STUDY,
        folder=STORE.results,
    script:
        "../scripts/summary.py"


aim_at("summary")
TARGETS.append(rules.view.output[0])

# Tables and figures take seconds, so they skip a cluster's queue. `use rule` would not pass on a
# rule's own `localrule`.
workflow.localrules(*(getattr(rules, name).rule.name for name in STAMPED))
