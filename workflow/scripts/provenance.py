from pathlib import Path

from vitriblend.cache import layout
from vitriblend.execution.logs import logged
from vitriblend.storage import archive
from vitriblend.tables.files import write
from vitriblend.tables.pages import provenance_page
from vitriblend.tables.provenance import provenance, seeds

with logged(snakemake):
    config, output = snakemake.params.config, snakemake.output
    runs = [
        archive.header(path)["meta"]["run"] | {"measured_with": layout.code_of(path)}
        for path in map(Path, snakemake.input.runs)
    ]
    record, seed_table = provenance(runs), seeds(runs)
    write(record, output.record)
    write(seed_table, output.seeds)
    Path(output.page).write_text(provenance_page(record, seed_table, config), encoding="utf-8")
