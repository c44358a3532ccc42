from vitriblend.figures.free_energy import free_energy
from vitriblend.figures.job import draw

draw(free_energy, snakemake)
