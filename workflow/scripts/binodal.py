from vitriblend.figures.binodal import binodal
from vitriblend.figures.job import draw

draw(binodal, snakemake)
