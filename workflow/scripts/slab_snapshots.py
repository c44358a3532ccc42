from vitriblend.figures.job import draw
from vitriblend.figures.snapshots import slab_snapshots

draw(slab_snapshots, snakemake)
