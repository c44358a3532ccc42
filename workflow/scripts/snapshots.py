from vitriblend.figures.job import draw
from vitriblend.figures.snapshots import snapshots

draw(snapshots, snakemake)
