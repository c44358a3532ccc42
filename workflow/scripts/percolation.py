from vitriblend.figures.job import draw
from vitriblend.figures.percolation import percolation

draw(percolation, snakemake)
