from vitriblend.execution.logs import logged
from vitriblend.figures.kinetics import kinetics
from vitriblend.figures.style import save
from vitriblend.plan.setting import Setting
from vitriblend.tables.files import read_named

with logged(snakemake.log[0]):
    tables, setting = read_named(snakemake.input), Setting(**snakemake.params.setting)
    save(kinetics(**tables, setting=setting), snakemake.output)
