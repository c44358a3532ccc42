from pathlib import Path

from vitriblend.execution.logs import logged
from vitriblend.plan.setting import Setting
from vitriblend.tables.claims.simulation import Evidence
from vitriblend.tables.claims.table import claims_table
from vitriblend.tables.files import read_named, write
from vitriblend.tables.pages import claims_page

with logged(snakemake.log[0]):
    setting, tables = Setting(**snakemake.params.setting), read_named(snakemake.input)
    claims = claims_table(Evidence(setting, **tables))
    write(claims, snakemake.output.table)
    Path(snakemake.output.page).write_text(claims_page(claims, tables["routes"]), encoding="utf-8")
