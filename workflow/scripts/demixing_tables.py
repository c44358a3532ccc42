from pathlib import Path

from vitriblend.execution.logs import logged
from vitriblend.tables.demixing import demixing_tables
from vitriblend.tables.files import write

with logged(snakemake.log[0]):
    beads, profiles = demixing_tables([Path(path).parent for path in snakemake.input.networks])
    write(beads, snakemake.output.beads)
    write(profiles, snakemake.output.profiles)
