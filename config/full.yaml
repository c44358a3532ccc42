# The paper's box and grid, sampled with the fast method, on a workstation.
name: full

system:
  chains: 2000

grid:
  phi: {start: 0.1, stop: 0.9, step: 0.1}
  p: {start: 0.05, stop: 0.95, step: 0.05}

stages:
  settle: {steps: 12000, min_steps: 1000}
  production: {steps: 8000, min_steps: 3000}

sampling:
  frame_every: 125
  tolerance: 0.0015

second_start:
  from_p: 0.8

small_boxes:
  chains: 250

# An interface is about 20 sigma across, so two plateaus need a box of about 100.
slabs:
  points: [{phi: 0.35, p: 0.75}, {phi: 0.35, p: 0.8}]
  chains: 1600
  aspect: 5
  settle_steps: 30000
  production_steps: 20000
