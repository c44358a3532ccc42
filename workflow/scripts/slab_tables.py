from pathlib import Path

from vitriblend.execution.logs import logged
from vitriblend.tables.files import write
from vitriblend.tables.slabs import slab_tables

with logged(snakemake.log[0]):
    folders = [Path(network).parent for network in snakemake.input.networks]
    tie_lines, profiles = slab_tables(zip(folders, snakemake.input.measurements, strict=True))
    write(tie_lines, snakemake.output.tie_lines)
    write(profiles, snakemake.output.profiles)
