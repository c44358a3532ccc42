from vitriblend.execution.logs import logged
from vitriblend.figures.stability import spatial_correlation
from vitriblend.figures.style import save
from vitriblend.plan.study import Study
from vitriblend.tables.files import read_named
from vitriblend.tables.verdicts import Thresholds

with logged(snakemake.log[0]):
    tables, params = read_named(snakemake.input), snakemake.params
    figure = spatial_correlation(
        **tables,
        study=Study(**params.study),
        limits=Thresholds(**params.thresholds),
        every=params.every_phi,
    )
    save(figure, snakemake.output)
