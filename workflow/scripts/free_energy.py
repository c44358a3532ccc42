from vitriblend.execution.logs import logged
from vitriblend.figures.free_energy import free_energy
from vitriblend.figures.style import save
from vitriblend.tables.files import read_named

with logged(snakemake.log[0]):
    save(free_energy(**read_named(snakemake.input)), snakemake.output)
