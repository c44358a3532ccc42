from vitriblend.execution.logs import logged
from vitriblend.figures.stability import distribution
from vitriblend.figures.style import save
from vitriblend.plan.study import Study
from vitriblend.tables.files import read_named

with logged(snakemake.log[0]):
    tables, params = read_named(snakemake.input), snakemake.params
    figure = distribution(**tables, study=Study(**params.study))
    save(figure, snakemake.output)
