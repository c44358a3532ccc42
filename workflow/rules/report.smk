# What made the results, and the lines with which a run ends. This file comes last.

SUMMARY = Path(RESULTS, "summary.txt")
SUMMARY_STAMP = SUMMARY.stat().st_mtime_ns if SUMMARY.exists() else None


rule provenance:
    """Record the config, seeds, versions and processor time."""
    input:
        measurements(*kinds.KINDS),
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
        points=f"{TABLES}/state_points.csv",
        claims=f"{TABLES}/claims.csv",
        histograms=f"{TABLES}/distribution.csv",
        profiles=f"{TABLES}/demixing_profiles.csv",
        boxes=f"{TABLES}/free_energy_summary.csv",
    output:
        str(SUMMARY),
    log:
        f"{RESULTS}/logs/summary.log",
    localrule: True
    conda:
        ENV
    params:
        setting=SETTING,
        folder=Path(RESULTS),
    script:
        "../scripts/summary.py"


TARGETS += rules.summary.output


onsuccess:
    # A run for one target leaves the summary as it was, and it may then be out of date.
    if SUMMARY.exists() and SUMMARY.stat().st_mtime_ns != SUMMARY_STAMP:
        print(f"\n{SUMMARY.read_text(encoding='utf-8')}", flush=True)
