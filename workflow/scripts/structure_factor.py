from vitriblend.figures.job import draw
from vitriblend.figures.stability import structure_factor

draw(structure_factor, snakemake)
