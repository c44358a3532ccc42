from vitriblend.figures.bonding_propensity import bonding_propensity
from vitriblend.figures.job import draw

draw(bonding_propensity, snakemake)
