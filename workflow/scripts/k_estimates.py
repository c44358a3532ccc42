from vitriblend.execution.logs import logged
from vitriblend.plan.setting import Setting
from vitriblend.tables import fit
from vitriblend.tables.bonding import bonding_propensity, k_estimates
from vitriblend.tables.files import read_named, write
from vitriblend.tables.verdicts import Thresholds

with logged(snakemake.log[0]):
    tables, params, output = read_named(snakemake.input), snakemake.params, snakemake.output
    setting, limits = Setting(**params.setting), Thresholds(**params.thresholds)
    theory = fit.diagrams(setting, params.loops)
    route, contradicted, choices = fit.fit_to_verdicts(tables["runs"], setting, limits, theory)
    fits = [route, fit.fit_to_tie_lines(tables["slabs"], theory)]
    write(k_estimates(tables["points"], setting, fits, tables["summary"]), output.routes)
    write(bonding_propensity(tables["points"]), output.propensities)
    write(contradicted, output.fit)
    write(choices, output.choices)
