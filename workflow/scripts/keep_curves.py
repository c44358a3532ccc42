from vitriblend.analysis.dynamics.curves import Curves
from vitriblend.execution.logs import logged

with logged(snakemake.log[0]):
    Curves.of_run(snakemake.input[0]).save(snakemake.output[0])
