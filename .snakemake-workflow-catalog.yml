usage:
  mandatory-flags:
    desc: >-
      Install the vitriblend package beside Snakemake first (`pip install .` in a clone), which
      brings LAMMPS and all else that the rules need.
    flags:
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
