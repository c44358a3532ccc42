from vitriblend.execution.logs import logged
from vitriblend.figures.percolation import percolation
from vitriblend.figures.style import save
from vitriblend.plan.study import Study
from vitriblend.tables.files import read_named

with logged(snakemake.log[0]):
    tables, params = read_named(snakemake.input), snakemake.params
    figure = percolation(**tables, study=Study(**params.study), every=params.every_phi)
    save(figure, snakemake.output)
