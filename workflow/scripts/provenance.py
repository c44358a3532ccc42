from pathlib import Path

from vitriblend.analysis.measurement import Measurement
from vitriblend.execution.logs import logged
from vitriblend.tables.files import write
from vitriblend.tables.pages import provenance_page
from vitriblend.tables.provenance import provenance, seeds

with logged(snakemake.log[0]):
    config, output = snakemake.params.config, snakemake.output
    runs = [Measurement.load(path).meta for path in snakemake.input]
    record, seed_table = provenance(runs), seeds(runs)
    write(record, output.record)
    write(seed_table, output.seeds)
    Path(output.page).write_text(provenance_page(record, seed_table, config), encoding="utf-8")
