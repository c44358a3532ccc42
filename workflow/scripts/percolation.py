from vitriblend.execution.logs import logged
from vitriblend.figures.percolation import percolation
from vitriblend.figures.style import save
from vitriblend.plan.setting import Setting
from vitriblend.tables.files import read_named

with logged(snakemake.log[0]):
    tables, params = read_named(snakemake.input), snakemake.params
    figure = percolation(**tables, setting=Setting(**params.setting), every=params.every_phi)
    save(figure, snakemake.output)
