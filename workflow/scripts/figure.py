from pkgutil import resolve_name

from vitriblend.execution.logs import logged
from vitriblend.figures.style import save
from vitriblend.plan.study import Study
from vitriblend.tables.files import read_named
from vitriblend.tables.verdicts import Thresholds
from vitriblend.theory import Blend

# A rule gives these as mappings of their arguments.
MAKERS = {"study": Study, "thresholds": Thresholds, "blend": lambda **kw: Blend.from_options(kw)}

with logged(snakemake) as inputs:
    params = {k: MAKERS[k](**v) if k in MAKERS else v for k, v in snakemake.params.items()}
    draw = resolve_name(f"vitriblend.figures.{params.pop('draw')}")
    save(draw(**read_named(inputs), **params), snakemake.output)
