from vitriblend.figures.job import draw
from vitriblend.figures.stability import density_variance

draw(density_variance, snakemake)
