from vitriblend.figures.job import draw
from vitriblend.figures.kinetics import kinetics

draw(kinetics, snakemake)
