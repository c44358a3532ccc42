# The true critical point, and its law in the number of stickers, from open boxes.
# Each run samples for at most 2e10 bead-steps, and needs only its box's tuning.
name: scaling

stages:
  equilibrate: {steps: 20000}  # for 20 beads, and more by the square of the length

sampling:
  checkpoint_every: 4000

open_boxes:
  # The paper's chains.
  - {chains: 125, runs: 2, steps: 2500000, tune_steps: 400000}
  - {chains: 250, runs: 3, steps: 1500000, tune_steps: 600000, depths: [0, 0.4]}
  - {chains: 500, runs: 2, steps: 1800000, tune_steps: 800000}
  - {chains: 1000, runs: 3, steps: 1000000, tune_steps: 1000000}
  # Longer chains, with the same spacing.
  - {chain_length: 40, stickers: {count: 10}, chains: 100, runs: 1, steps: 2000000, tune_steps: 300000}
  - {chain_length: 40, stickers: {count: 10}, chains: 400, runs: 2, steps: 1000000, tune_steps: 400000}
  - {chain_length: 80, stickers: {count: 20}, chains: 125, runs: 1, steps: 1200000, tune_steps: 300000}
  - {chain_length: 80, stickers: {count: 20}, chains: 500, runs: 1, steps: 400000, tune_steps: 200000}
  # Two models with another k: a wider spacing, and stiff chains.
  - {chain_length: 40, stickers: {count: 5}, chains: 175, runs: 2, steps: 900000, tune_steps: 400000}
  - {stiffness: 1.5, chains: 250, runs: 1, steps: 2500000, tune_steps: 600000}

resources:
  keep_checkpoints: false
