from vitriblend.analysis.critical.counts import Counts
from vitriblend.analysis.dynamics.curves import Curves
from vitriblend.execution.logs import logged

with logged(snakemake.log[0]):
    sums = Counts if snakemake.wildcards.run.startswith("open/") else Curves
    sums.of_run(snakemake.input[0]).save(snakemake.output[0])
