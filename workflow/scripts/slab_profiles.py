from vitriblend.execution.logs import logged
from vitriblend.figures import slab_profiles, style
from vitriblend.tables.files import read

with logged(snakemake.log[0]):
    figure = slab_profiles.draw(read(snakemake.input.profiles), read(snakemake.input.tie_lines))
    style.save(figure, snakemake.output)
