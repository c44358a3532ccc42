from vitriblend.analysis.critical.counts import Counts
from vitriblend.execution.logs import logged

with logged(snakemake.log[0]):
    Counts.of_run(snakemake.input[0]).save(snakemake.output[0])
