# The environment of every rule under `--sdm conda`. vitriblend.execution.conda adds the pins of
# envs/requirements.txt, and the checkout itself.
channels:
  - conda-forge
dependencies:
  - python >=3.11,<3.14  # on 3.14, one pin needs a C compiler
  - pip
