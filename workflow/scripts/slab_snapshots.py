from vitriblend.execution.logs import logged
from vitriblend.figures.snapshots import slab_snapshots
from vitriblend.figures.style import save
from vitriblend.tables.files import read

with logged(snakemake.log[0]):
    save(slab_snapshots(read(snakemake.input[0])), snakemake.output)
