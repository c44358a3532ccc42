# The paper's system, stages and step counts: over a core-year, for a cluster.
name: paper
method: paper

system:
  chains: 2000

grid:
  phi: {start: 0.1, stop: 0.9, step: 0.1}
  p: {start: 0.05, stop: 0.95, step: 0.05}

stages:
  push_off: {steps: 200000000}
  equilibrate: {steps: 100000000}
  cure: {max_steps: 1000000000}
  permanent: {steps: 100000000}
  production: {steps: 100000000}

sampling:
  exchange_every: 1000
  frame_every: 1000000
  checkpoint_every: 100000
