import sys
from pathlib import Path

from vitriblend.analysis.runs import measure_run
from vitriblend.execution.logs import logged
from vitriblend.storage import records

with logged(snakemake.log[0]):
    network = Path(snakemake.input.network)
    measurement = measure_run(network.parent)
    measurement.meta.update(records.origin(network))
    measurement.save(snakemake.output[0])
    print(measurement.equilibration.reason, file=sys.stderr)
