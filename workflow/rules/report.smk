# What made the results, and their summary. This file comes last.

SUMMARY = Path(RESULTS, "summary.txt")
SUMMED_UP = {"critical": "critical_points", "law": "critical_law"} if COUNTS else {}
SUMMED_UP |= {"dynamics": "dynamics"} if CURVES else {}
if RUNS:
    SUMMED_UP = {
        "points": "state_points",
        "claims": "claims",
        "histograms": "distribution",
        "profiles": "demixing_profiles",
        "boxes": "free_energy_summary",
    }


rule provenance:
    """Record the config, seeds, versions and processor time."""
    input:
        measurements(*series.SERIES) + COUNTS + CURVES,
    output:
        record=f"{TABLES}/provenance.csv",
        seeds=f"{TABLES}/seeds.csv",
        page=report(
            f"{RESULTS}/pages/provenance.html",
            caption="../report/provenance.rst",
            category="Provenance",
            labels={"page": "config, seeds, versions and cost"},
        ),
    log:
        f"{RESULTS}/logs/provenance.log",
    localrule: True
    conda:
        ENV
    params:
        config=CONFIG,
    script:
        "../scripts/provenance.py"


TARGETS += rules.provenance.output


rule summary:
    """Sum up the finished run in a few lines."""
    input:
        list(TARGETS),
        **{key: f"{TABLES}/{name}.csv" for key, name in SUMMED_UP.items()},
    output:
        str(SUMMARY),
    log:
        f"{RESULTS}/logs/summary.log",
    localrule: True
    conda:
        ENV
    params:
        study=STUDY,
        folder=Path(RESULTS),
    script:
        "../scripts/summary.py"


TARGETS += rules.summary.output


include: "ending.smk"
