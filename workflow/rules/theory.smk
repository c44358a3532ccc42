# The mean-field theory. It needs no simulation, so its rules go first.

SIMULATED_BLEND = {
    "matrix_length": MODEL.matrix_length,
    "chain_length": MODEL.chain_length,
    "stickers": len(MODEL.stickers),
    "k": CONFIG["theory"]["k"],
    "loops": CONFIG["theory"]["loops"],
}
VARIED_BLEND = SIMULATED_BLEND | {
    "grafting": MODEL.placement,
    **dict.fromkeys(("dispersity", "matrix_dispersity"), MODEL.dispersity),
    "functionality": MODEL.linkers["functionality"] if MODEL.linkers else 2,
}
POLYSTYRENE = {"polystyrene": 1500, "stickers": 200}
CHI_EXAMPLE = {"polystyrene": 500, "stickers": 50}
BLENDS = {
    entry["name"]: {key: value for key, value in entry.items() if key != "name"}
    for entry in CONFIG["theory"]["blends"]
}


rule theory_lines:
    """Solve the simulated blend's phase diagram."""
    input:
        stamp=stamp("theory_lines"),
    output:
        f"{TABLES}/theory_lines.csv",
    log:
        f"{LOGS}/theory_lines.log",
    priority: 100
    conda:
        ENV
    params:
        blend=VARIED_BLEND,
    script:
        "../scripts/theory_lines.py"


rule theory_examples:
    """Solve the polystyrene blend, and the series in chi, functionality and stickers."""
    input:
        stamp=stamp("theory_examples"),
    output:
        polystyrene=f"{TABLES}/polystyrene.csv",
        chi_series=f"{TABLES}/chi_series.csv",
        functionality=f"{TABLES}/functionality.csv",
        critical_conversion=f"{TABLES}/critical_conversion.csv",
    log:
        f"{LOGS}/theory_examples.log",
    priority: 100
    conda:
        ENV
    params:
        simulated=SIMULATED_BLEND,
        polystyrene=POLYSTYRENE,
        chi_example=CHI_EXAMPLE,
    script:
        "../scripts/theory_examples.py"


# Every other figure's rule inherits from this one. `draw` names a function in vitriblend.figures,
# which gets the tables and the other parameters by name.
rule critical_conversion:
    """Draw the plait point's conversion against the number of stickers."""
    input:
        **(tables(measured="critical_points") if runs_of("sample") else {}),
        **tables(plaits="critical_conversion"),
        stamp=stamp("critical_conversion"),
    output:
        figure_outputs("critical_conversion", category="Theory"),
    log:
        f"{LOGS}/critical_conversion.log",
    priority: 100
    conda:
        ENV
    params:
        draw="theory:critical_conversion",
    script:
        "../scripts/figure.py"


use rule critical_conversion as phase_diagram with:
    """Draw the simulated blend's phase diagram on pinched axes."""
    input:
        lines=f"{TABLES}/theory_lines.csv",
        stamp=stamp("phase_diagram"),
    output:
        figure_outputs("phase_diagram", category="Theory"),
    log:
        f"{LOGS}/phase_diagram.log",
    params:
        draw="theory:of_blend",
        blend=VARIED_BLEND,


use rule phase_diagram as polystyrene with:
    """Draw the polystyrene blend's phase diagram on pinched axes."""
    input:
        lines=f"{TABLES}/polystyrene.csv",
        stamp=stamp("polystyrene"),
    output:
        figure_outputs("polystyrene", category="Theory"),
    log:
        f"{LOGS}/polystyrene.log",
    params:
        blend=POLYSTYRENE,


use rule phase_diagram as chi_series with:
    """Draw how a Flory parameter moves the binodal."""
    input:
        lines=f"{TABLES}/chi_series.csv",
        stamp=stamp("chi_series"),
    output:
        figure_outputs("chi_series", category="Theory"),
    log:
        f"{LOGS}/chi_series.log",
    params:
        draw="theory:chi_series",
        blend=CHI_EXAMPLE,


use rule phase_diagram as functionality with:
    """Draw how the cross-linker's functionality moves the binodal."""
    input:
        lines=f"{TABLES}/functionality.csv",
        stamp=stamp("functionality"),
    output:
        figure_outputs("functionality", category="Theory"),
    log:
        f"{LOGS}/functionality.log",
    params:
        draw="theory:functionality",
        blend=SIMULATED_BLEND,


use rule theory_lines as blend_lines with:
    """Solve the phase diagram of a blend listed in the config."""
    input:
        traces,
        stamp=stamp("blend_lines", "theory_lines"),
    output:
        f"{TABLES}/blends/{{blend}}.csv",
    log:
        f"{LOGS}/blend_lines/{{blend}}.log",
    params:
        blend=lambda wildcards: BLENDS[wildcards.blend],


use rule phase_diagram as blend_diagram with:
    """Draw the phase diagram of a blend listed in the config."""
    input:
        traces,
        lines=f"{TABLES}/blends/{{blend}}.csv",
        stamp=stamp("blend_diagram"),
    output:
        figure_outputs("blends/{blend}", caption="blend", category="Theory"),
    log:
        f"{LOGS}/blend_diagram/{{blend}}.log",
    params:
        blend=lambda wildcards: BLENDS[wildcards.blend],


aim_at("theory_lines", "theory_examples", "phase_diagram", "polystyrene")
aim_at("chi_series", "functionality", "critical_conversion")
TARGETS += expand(
    [*rules.blend_lines.output, *rules.blend_diagram.output], blend=BLENDS
)
