from vitriblend.execution.logs import logged
from vitriblend.figures import style, theory
from vitriblend.tables.files import read
from vitriblend.theory import Blend

with logged(snakemake.log[0]):
    rows, options = read(snakemake.input[0]).to_dict("records"), snakemake.params.get("blend")
    title = Blend.from_options(options).describe() if options else "Equal chain lengths"
    style.save(getattr(theory, snakemake.params.figure)(rows, title), snakemake.output)
