from vitriblend.execution.logs import logged
from vitriblend.plan.setting import Setting
from vitriblend.tables.binodals import binodal_comparison, lines_at_measured_k
from vitriblend.tables.files import read_named, write

with logged(snakemake.log[0]):
    tables, params, output = read_named(snakemake.input), snakemake.params, snakemake.output
    setting = Setting(**params.setting)
    write(
        binodal_comparison(**tables, setting=setting, k=params.k, loops=params.loops), output.table
    )
    write(lines_at_measured_k(tables["summary"], setting, params.loops), output.lines)
