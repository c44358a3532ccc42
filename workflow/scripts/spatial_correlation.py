from vitriblend.figures.job import draw
from vitriblend.figures.stability import spatial_correlation

draw(spatial_correlation, snakemake)
