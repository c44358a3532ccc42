from vitriblend.execution.logs import logged
from vitriblend.figures import style, theory
from vitriblend.tables.files import read
from vitriblend.theory import Blend

with logged(snakemake.log[0]):
    rows, options = read(snakemake.input[0]).to_dict("records"), snakemake.params.get("blend")
    if snakemake.params.figure == "phase_diagram":
        figure = theory.of_blend(rows, Blend.from_options(options))
    else:
        title = Blend.from_options(options).describe() if options else "Equal chain lengths"
        measured = map(read, snakemake.input[1:])
        figure = getattr(theory, snakemake.params.figure)(rows, title, *measured)
    style.save(figure, snakemake.output)
