# The true critical point, and its law in the number of stickers, from open boxes.
# Each run is at most 2e10 bead-steps, and needs only its box's tuning.
name: scaling

stages:
  equilibrate: {steps: 20000}  # for 20 beads, and more by the square of the length

sampling:
  checkpoint_every: 4000

open_boxes:
  # The paper's chains.
  - {chains: 125, runs: 2, steps: 2500000, tune_steps: 400000}
  - {chains: 250, runs: 3, steps: 1500000, tune_steps: 600000}
  # Longer chains, with the same spacing.
  - {chain_length: 40, stickers: {count: 10}, chains: 100, runs: 1, steps: 2000000, tune_steps: 300000}
  - {chain_length: 40, stickers: {count: 10}, chains: 400, runs: 2, steps: 1000000, tune_steps: 400000}
  - {chain_length: 80, stickers: {count: 20}, chains: 125, runs: 1, steps: 1200000, tune_steps: 300000}
  - {chain_length: 80, stickers: {count: 20}, chains: 500, runs: 1, steps: 400000, tune_steps: 200000}

resources:
  keep_checkpoints: false
