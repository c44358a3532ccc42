import pandas as pd

from vitriblend.execution.logs import logged
from vitriblend.tables.files import write
from vitriblend.theory import Blend, tables

with logged(snakemake.log[0]):
    rows = tables.lines(Blend.from_options(snakemake.params.blend))
    write(pd.DataFrame(rows, columns=tables.COLUMNS), snakemake.output[0])
