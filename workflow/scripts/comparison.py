from vitriblend.figures.comparison import comparison
from vitriblend.figures.job import draw

draw(comparison, snakemake)
