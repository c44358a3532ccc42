from vitriblend.execution.logs import logged
from vitriblend.tables.bonding import bonding_propensity, k_estimates
from vitriblend.tables.files import read, write
from vitriblend.tables.fit import fit_to_verdicts
from vitriblend.tables.setting import Setting

with logged(snakemake.log[0]):
    points, summary = read(snakemake.input.points), read(snakemake.input.summary)
    setting = Setting(**snakemake.params.setting)
    fit, contradicted = fit_to_verdicts(points, setting, snakemake.params.loops)
    write(k_estimates(points, setting, fit, summary), snakemake.output.routes)
    write(bonding_propensity(points), snakemake.output.propensities)
    write(contradicted, snakemake.output.fit)
