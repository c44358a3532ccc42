from vitriblend.execution.logs import logged
from vitriblend.figures.critical import critical_point
from vitriblend.figures.style import save
from vitriblend.tables.files import read_named

with logged(snakemake.log[0]):
    save(critical_point(**read_named(snakemake.input)), snakemake.output)
