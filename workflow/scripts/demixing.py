from vitriblend.execution.logs import logged
from vitriblend.figures.demixing import animate, demixing
from vitriblend.figures.style import save
from vitriblend.plan.setting import Setting
from vitriblend.tables.files import read_named

with logged(snakemake.log[0]):
    tables, setting = read_named(snakemake.input), Setting(**snakemake.params.setting)
    save(demixing(**tables, setting=setting), snakemake.output[:2])
    animate(tables["beads"], setting, snakemake.output.animation)
