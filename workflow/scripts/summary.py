from pathlib import Path

from vitriblend.execution.logs import logged
from vitriblend.tables.setting import Setting
from vitriblend.tables.summary import summary

with logged(snakemake.log[0]):
    files = snakemake.input
    text = summary(files.figure, files.points, files.claims, Setting(**snakemake.params.setting))
    Path(snakemake.output[0]).write_text(text, encoding="utf-8")
