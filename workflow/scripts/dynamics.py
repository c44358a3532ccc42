from vitriblend.figures.dynamics import dynamics
from vitriblend.figures.job import draw

draw(dynamics, snakemake)
