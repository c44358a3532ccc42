# The binodal from the chemical potential of bonds in small boxes.

WEIGHED = runs_of(series.SMALL_BOX.name)
if CONFIG["small_boxes"]["chains"] is None and CONFIG["method"] == "fast":
    WEIGHED = runs_of(series.MIXED.name) * MODEL.has_free_energy
COMPRESSED = runs_of(series.COMPRESSED_BOX.name)


rule measured_binodal:
    """Fit the bonds' chemical potential, integrate it, and solve that free energy."""
    input:
        boxes=measurements(WEIGHED),
        compressed=measurements(COMPRESSED),
        stamp=stamp("measured_binodal"),
    output:
        points=f"{TABLES}/free_energy.csv",
        forms=f"{TABLES}/free_energy_forms.csv",
        binodal=f"{TABLES}/measured_binodal.csv",
        pressures=f"{TABLES}/pressure.csv",
        isobaric=f"{TABLES}/isobaric_binodal.csv",
        summary=f"{TABLES}/free_energy_summary.csv",
    log:
        f"{LOGS}/measured_binodal.log",
    conda:
        ENV
    params:
        system={
            "chain_length": MODEL.chain_length,
            "matrix_length": int(MODEL.matrix_length),
            "stickers": list(MODEL.stickers),
        },
        seed=CONFIG["seed"],
    script:
        "../scripts/measured_binodal.py"


use rule critical_conversion as free_energy with:
    """Draw the fit, the relabelling check and their residuals."""
    input:
        points=rules.measured_binodal.output.points,
        summary=rules.measured_binodal.output.summary,
        stamp=stamp("free_energy"),
    output:
        figure_outputs("free_energy"),
    log:
        f"{LOGS}/free_energy.log",
    params:
        draw="free_energy:free_energy",


aim_at("measured_binodal", "free_energy")
