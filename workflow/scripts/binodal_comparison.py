from vitriblend.execution.logs import logged
from vitriblend.plan.setting import Setting
from vitriblend.tables.binodals import binodal_comparison
from vitriblend.tables.files import read_named, write

with logged(snakemake.log[0]):
    params = snakemake.params
    table = binodal_comparison(
        **read_named(snakemake.input),
        setting=Setting(**params.setting),
        k=params.k,
        loops=params.loops,
    )
    write(table, snakemake.output[0])
