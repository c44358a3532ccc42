from pathlib import Path

from vitriblend.analysis.critical.counts import Counts
from vitriblend.analysis.dynamics.curves import Curves
from vitriblend.analysis.measurement import Measurement
from vitriblend.execution.logs import logged
from vitriblend.storage import records
from vitriblend.tables.files import write
from vitriblend.tables.pages import provenance_page
from vitriblend.tables.provenance import provenance, seeds

with logged(snakemake.log[0]):
    config, output = snakemake.params.config, snakemake.output
    results, runs = Path(output.record).parents[1], []
    for path in map(Path, snakemake.input):
        name = path.relative_to(results)
        made = records.read(records.place(results, name.as_posix()))
        stored = {"open": Counts, "dynamics": Curves}.get(name.parts[1], Measurement)
        runs.append(stored.load(path).meta | {"measured_with": made and made.code})
    record, seed_table = provenance(runs), seeds(runs)
    write(record, output.record)
    write(seed_table, output.seeds)
    Path(output.page).write_text(provenance_page(record, seed_table, config), encoding="utf-8")
