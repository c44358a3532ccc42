from vitriblend.figures.job import draw
from vitriblend.figures.stability import distribution

draw(distribution, snakemake)
