from vitriblend.execution.logs import logged
from vitriblend.figures.binodal import binodal
from vitriblend.figures.style import save
from vitriblend.plan.setting import Setting
from vitriblend.tables.files import read_named

with logged(snakemake.log[0]):
    tables, params = read_named(snakemake.input), snakemake.params
    figure = binodal(**tables, setting=Setting(**params.setting), k=params.k)
    save(figure, snakemake.output)
