from vitriblend.analysis.dynamics.curves import Curves
from vitriblend.execution.logs import logged
from vitriblend.tables.dynamics import dynamics_tables
from vitriblend.tables.files import write

with logged(snakemake.log[0]):
    tables = dynamics_tables(list(map(Curves.load, snakemake.input)))
    for name, path in snakemake.output.items():
        write(getattr(tables, name), path)
