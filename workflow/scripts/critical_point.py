from vitriblend.figures.critical import critical_point
from vitriblend.figures.job import draw

draw(critical_point, snakemake)
