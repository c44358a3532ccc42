from vitriblend.execution.logs import logged
from vitriblend.figures.dynamics import dynamics
from vitriblend.figures.style import save
from vitriblend.tables.files import read_named

with logged(snakemake.log[0]):
    save(dynamics(**read_named(snakemake.input)), snakemake.output)
