from pathlib import Path

from vitriblend.analysis.measurement import Measurement
from vitriblend.execution.logs import logged
from vitriblend.tables.curves import slab_snapshots
from vitriblend.tables.files import write
from vitriblend.tables.slabs import slab_tables

with logged(snakemake.log[0]):
    folders = [Path(network).parent for network in snakemake.input.networks]
    tie_lines, profiles = slab_tables(zip(folders, snakemake.input.measurements, strict=True))
    write(tie_lines, snakemake.output.tie_lines)
    slices = slab_snapshots(list(map(Measurement.load, snakemake.input.measurements)))
    write(slices, snakemake.output.snapshots)
    write(profiles, snakemake.output.profiles)
