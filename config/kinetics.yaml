# Demixing in time, by the paper's own moves, in its box. It departs from the paper in two ways:
# the stages are shorter, and bonds exchange every 10 steps in place of 1000.
name: kinetics
method: paper

system:
  chains: 2000

grid:
  phi: [0.3, 0.5, 0.9]
  p: [0.5, 0.7, 0.95]

stages:
  push_off: {steps: 20000}
  equilibrate: {steps: 300000}
  cure: {max_steps: 50000000}
  permanent: {steps: 100000}
  production: {steps: 400000}

sampling:
  exchange_every: 10
  frame_every: 4000
  checkpoint_every: 20000

second_rate:
  points: [{phi: 0.5, p: 0.95}]

demixing:
  phi: 0.5

regions:
  - {series: mixed, replicas: 0}
  - {phi: [0.5, 0.9], p: 0.5, replicas: 1}
  - {phi: 0.3, p: 0.7, replicas: 1, production: 4}  # near the boundary
  - {phi: 0.5, p: 0.95, replicas: 1, production: 10}
  - {series: second_rate, production: 6}
