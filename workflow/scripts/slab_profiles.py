from vitriblend.figures.job import draw
from vitriblend.figures.slab_profiles import slab_profiles

draw(slab_profiles, snakemake)
