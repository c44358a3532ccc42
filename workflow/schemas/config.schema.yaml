$defs:
  Analysis:
    additionalProperties: false
    description: The thresholds for verdicts.
    properties:
      tail_threshold: {default: -0.1, exclusiveMaximum: 0, minimum: -1, type: number}
      variance_thresholds:
        default: [1.0, 1.5]
        items: {exclusiveMinimum: 0, maximum: 1000, type: number}
        maxItems: 2
        minItems: 2
        type: array
    title: Analysis
    type: object
  Cure:
    additionalProperties: false
    properties:
      max_steps: {default: 200000, maximum: 100000000000, minimum: 1, type: integer}
    title: Cure
    type: object
  Demixing:
    additionalProperties: false
    description: One long box that is followed from a mixed start, while p is raised.
    properties:
      when:
        default: auto
        enum: [auto, always, never]
        type: string
      chains: {default: 500, maximum: 1000000, minimum: 2, type: integer}
      aspect: {default: 2.6, maximum: 20, minimum: 1, type: number}
      damping: {default: 10.0, maximum: 1000, minimum: 0.05, type: number}
      phi: {default: 0.4, exclusiveMaximum: 1, exclusiveMinimum: 0, type: number}
      p:
        default: [0.75, 0.8, 0.85]
        items: {exclusiveMinimum: 0, maximum: 1, type: number}
        maxItems: 200
        minItems: 1
        type: array
      settle_steps: {default: 40000, maximum: 100000000000, minimum: 1, type: integer}
      production_steps: {default: 20000, maximum: 100000000000, minimum: 1, type: integer}
      frame_every: {default: 2000, maximum: 1000000000, minimum: 1, type: integer}
    title: Demixing
    type: object
  Equilibrate:
    additionalProperties: false
    properties:
      steps:
        anyOf:
        - {maximum: 100000000000, minimum: 1, type: integer}
        - {type: 'null'}
        default: null
    title: Equilibrate
    type: object
  FlowingBox:
    additionalProperties: false
    description: A blend whose flow is measured. Each key may be a list to sweep.
    properties:
      chains:
        items: {maximum: 1000000, minimum: 2, type: integer}
        maxItems: 200
        minItems: 1
        type: array
      chain_length:
        items: {maximum: 1000, minimum: 2, type: integer}
        maxItems: 200
        minItems: 1
        type: array
      stickers:
        items: {}
        type: array
      density:
        items: {maximum: 1, minimum: 0.3, type: number}
        maxItems: 200
        minItems: 1
        type: array
      stiffness:
        items: {maximum: 10, minimum: -2, type: number}
        maxItems: 200
        minItems: 1
        type: array
      dispersity:
        items: {maximum: 3, minimum: 1, type: number}
        maxItems: 200
        minItems: 1
        type: array
      cutoff:
        items: {maximum: 2.5, minimum: 1.12, type: number}
        maxItems: 200
        minItems: 1
        type: array
      energies:
        items:
          anyOf:
          - additionalProperties: {maximum: 5, minimum: 0.1, type: number}
            type: object
          - {type: 'null'}
        maxItems: 200
        minItems: 1
        type: array
      linkers:
        items:
          anyOf:
          - {$ref: '#/$defs/Linkers'}
          - {type: 'null'}
        maxItems: 200
        minItems: 1
        type: array
      runs:
        items: {maximum: 100, minimum: 1, type: integer}
        maxItems: 200
        minItems: 1
        type: array
      phi:
        items: {maximum: 1, minimum: 0, type: number}
        maxItems: 200
        minItems: 1
        type: array
      p:
        items: {maximum: 0.99, minimum: 0, type: number}
        maxItems: 200
        minItems: 1
        type: array
      matrix_length:
        items: {maximum: 1000, minimum: 2, type: integer}
        maxItems: 200
        minItems: 1
        type: array
      temperature:
        items: {maximum: 2, minimum: 0.1, type: number}
        maxItems: 200
        minItems: 1
        type: array
      steps:
        items: {maximum: 100000000000, minimum: 2500, type: integer}
        maxItems: 200
        minItems: 1
        type: array
      settle_steps:
        items: {maximum: 100000000000, minimum: 2, type: integer}
        maxItems: 200
        minItems: 1
        type: array
      structure:
        items: {$ref: '#/$defs/Structure'}
        maxItems: 200
        minItems: 1
        type: array
      aspect:
        items: {maximum: 20, minimum: 1, type: number}
        maxItems: 200
        minItems: 1
        type: array
      start:
        items:
          enum: [mixed, slab]
          type: string
        maxItems: 200
        minItems: 1
        type: array
      moves:
        items:
          enum: [local, paper]
          type: string
        maxItems: 200
        minItems: 1
        type: array
      exchange_every:
        items:
          anyOf:
          - {maximum: 1000000000, minimum: 1, type: integer}
          - {type: 'null'}
        maxItems: 200
        minItems: 1
        type: array
      barrier:
        items: {maximum: 100, minimum: 0, type: number}
        maxItems: 200
        minItems: 1
        type: array
      damping:
        items: {maximum: 1000, minimum: 0.05, type: number}
        maxItems: 200
        minItems: 1
        type: array
      experiment:
        items:
          enum: [rest, relaxation, creep, pull]
          type: string
        maxItems: 200
        minItems: 1
        type: array
      stretch:
        items: {maximum: 100, minimum: 0.1, type: number}
        maxItems: 200
        minItems: 1
        type: array
      tension:
        items: {maximum: 5, minimum: -5, type: number}
        maxItems: 200
        minItems: 1
        type: array
    title: FlowingBox
    type: object
  Grid:
    additionalProperties: false
    description: Every p is run at every phi.
    properties:
      phi:
        default: [0.1, 0.3, 0.5, 0.7, 0.9]
        items: {exclusiveMinimum: 0, maximum: 1, type: number}
        maxItems: 200
        minItems: 0
        type: array
      p:
        default: {start: 0.1, stop: 0.8, step: 0.1}
        items: {maximum: 1, minimum: 0, type: number}
        maxItems: 200
        minItems: 0
        type: array
    title: Grid
    type: object
  Linkers:
    additionalProperties: false
    properties:
      functionality: {maximum: 6, minimum: 2, type: integer}
      per_chain: {maximum: 100, minimum: 0.001, type: number}
    required: [functionality, per_chain]
    title: Linkers
    type: object
  Mixture:
    additionalProperties: false
    description: A blend whose longest waves are measured. Each key may be a list to sweep.
    properties:
      chains:
        items: {maximum: 1000000, minimum: 2, type: integer}
        maxItems: 200
        minItems: 1
        type: array
      chain_length:
        items: {maximum: 1000, minimum: 2, type: integer}
        maxItems: 200
        minItems: 1
        type: array
      stickers:
        items: {}
        type: array
      density:
        items: {maximum: 1, minimum: 0.3, type: number}
        maxItems: 200
        minItems: 1
        type: array
      stiffness:
        items: {maximum: 10, minimum: -2, type: number}
        maxItems: 200
        minItems: 1
        type: array
      dispersity:
        items: {maximum: 3, minimum: 1, type: number}
        maxItems: 200
        minItems: 1
        type: array
      cutoff:
        items: {maximum: 2.5, minimum: 1.12, type: number}
        maxItems: 200
        minItems: 1
        type: array
      energies:
        items:
          anyOf:
          - additionalProperties: {maximum: 5, minimum: 0.1, type: number}
            type: object
          - {type: 'null'}
        maxItems: 200
        minItems: 1
        type: array
      linkers:
        items:
          anyOf:
          - {$ref: '#/$defs/Linkers'}
          - {type: 'null'}
        maxItems: 200
        minItems: 1
        type: array
      runs:
        items: {maximum: 100, minimum: 1, type: integer}
        maxItems: 200
        minItems: 1
        type: array
      phi:
        items: {maximum: 1, minimum: 0, type: number}
        maxItems: 200
        minItems: 1
        type: array
      p:
        items: {maximum: 0.99, minimum: 0, type: number}
        maxItems: 200
        minItems: 1
        type: array
      matrix_length:
        items: {maximum: 1000, minimum: 2, type: integer}
        maxItems: 200
        minItems: 1
        type: array
      temperature:
        items: {maximum: 2, minimum: 0.1, type: number}
        maxItems: 200
        minItems: 1
        type: array
      steps:
        items: {maximum: 100000000000, minimum: 5000, type: integer}
        maxItems: 200
        minItems: 1
        type: array
      settle_steps:
        items: {maximum: 100000000000, minimum: 2, type: integer}
        maxItems: 200
        minItems: 1
        type: array
    title: Mixture
    type: object
  OpenBox:
    additionalProperties: false
    description: A box that finds a critical point. Each key may be a list to sweep.
    properties:
      chains:
        items: {maximum: 1000000, minimum: 2, type: integer}
        maxItems: 200
        minItems: 1
        type: array
      chain_length:
        items: {maximum: 1000, minimum: 2, type: integer}
        maxItems: 200
        minItems: 1
        type: array
      stickers:
        items: {}
        type: array
      density:
        items: {maximum: 1, minimum: 0.3, type: number}
        maxItems: 200
        minItems: 1
        type: array
      stiffness:
        items: {maximum: 10, minimum: -2, type: number}
        maxItems: 200
        minItems: 1
        type: array
      dispersity:
        items: {maximum: 3, minimum: 1, type: number}
        maxItems: 200
        minItems: 1
        type: array
      cutoff:
        items: {maximum: 2.5, minimum: 1.12, type: number}
        maxItems: 200
        minItems: 1
        type: array
      energies:
        items:
          anyOf:
          - additionalProperties: {maximum: 5, minimum: 0.1, type: number}
            type: object
          - {type: 'null'}
        maxItems: 200
        minItems: 1
        type: array
      linkers:
        items:
          anyOf:
          - {$ref: '#/$defs/Linkers'}
          - {type: 'null'}
        maxItems: 200
        minItems: 1
        type: array
      runs:
        items: {maximum: 100, minimum: 1, type: integer}
        maxItems: 200
        minItems: 1
        type: array
      steps:
        items: {maximum: 100000000000, minimum: 1000, type: integer}
        maxItems: 200
        minItems: 1
        type: array
      tune_steps:
        items: {maximum: 100000000000, minimum: 10000, type: integer}
        maxItems: 200
        minItems: 1
        type: array
      depths:
        items: {maximum: 1, minimum: -1, type: number}
        maxItems: 200
        minItems: 1
        type: array
    title: OpenBox
    type: object
  Permanent:
    additionalProperties: false
    properties:
      steps: {default: 1000, maximum: 100000000000, minimum: 1, type: integer}
    title: Permanent
    type: object
  Point:
    additionalProperties: false
    properties:
      phi: {exclusiveMaximum: 1, exclusiveMinimum: 0, type: number}
      p: {exclusiveMinimum: 0, maximum: 1, type: number}
    required: [phi, p]
    title: Point
    type: object
  Production:
    additionalProperties: false
    properties:
      steps: {default: 8000, maximum: 100000000000, minimum: 1, type: integer}
    title: Production
    type: object
  PushOff:
    additionalProperties: false
    properties:
      steps: {default: 4000, maximum: 100000000000, minimum: 2, type: integer}
    title: PushOff
    type: object
  Region:
    additionalProperties: false
    description: A part of the phase diagram that gets longer runs, or more or none.
    properties:
      series:
        items: {type: string}
        maxItems: 200
        minItems: 1
        type: array
      phi:
        items: {maximum: 1, minimum: 0, type: number}
        maxItems: 2
        minItems: 1
        type: array
      p:
        items: {maximum: 1, minimum: 0, type: number}
        maxItems: 2
        minItems: 1
        type: array
      settle: {default: 1, maximum: 10000, minimum: 1, type: integer}
      production: {default: 1, maximum: 10000, minimum: 1, type: integer}
      replicas: {maximum: 100, minimum: 0, type: integer}
    title: Region
    type: object
  Resources:
    additionalProperties: false
    description: What each simulation may use.
    properties:
      threads: {default: 1, maximum: 256, minimum: 1, type: integer}
      ranks: {default: 1, maximum: 256, minimum: 1, type: integer}
      forces:
        default: auto
        enum: [auto, lammps]
        type: string
      keep_checkpoints: {default: true, type: boolean}
      max_job_minutes: {default: 1440, maximum: 525600, minimum: 1, type: integer}
    title: Resources
    type: object
  Sampling:
    additionalProperties: false
    description: The steps between cycles of exchange, stored frames and checkpoints; and kT.
    properties:
      exchange_every: {default: 10, maximum: 1000000000, minimum: 1, type: integer}
      frame_every: {default: 200, maximum: 1000000000, minimum: 1, type: integer}
      checkpoint_every: {default: 1000, maximum: 1000000000, minimum: 1, type: integer}
      temperature: {default: 1.0, maximum: 2, minimum: 0.1, type: number}
    title: Sampling
    type: object
  SecondRate:
    additionalProperties: false
    description: State points that also run at another rate of the paper's exchange.
    properties:
      points:
        default: []
        items: {$ref: '#/$defs/Point'}
        maxItems: 200
        minItems: 0
        type: array
      exchange_every: {default: 1000, maximum: 1000000000, minimum: 1, type: integer}
    title: SecondRate
    type: object
  SecondStart:
    additionalProperties: false
    description: From this p on, each point of the grid also runs from a slab.
    properties:
      from_p:
        anyOf:
        - {maximum: 1, minimum: 0, type: number}
        - {type: 'null'}
        default: null
    title: SecondStart
    type: object
  Settle:
    additionalProperties: false
    properties:
      steps: {default: 2000, maximum: 100000000000, minimum: 1, type: integer}
      umbrella: {default: 0.01, maximum: 0.05, minimum: 0, type: number}
    title: Settle
    type: object
  Slabs:
    additionalProperties: false
    description: Long boxes that each measure a tie-line.
    properties:
      points:
        default: []
        items: {$ref: '#/$defs/Point'}
        maxItems: 200
        minItems: 0
        type: array
      chains: {default: 1000, maximum: 1000000, minimum: 2, type: integer}
      aspect: {default: 3.0, maximum: 20, minimum: 1, type: number}
      damping: {default: 10.0, maximum: 1000, minimum: 0.05, type: number}
      settle_steps: {default: 20000, maximum: 100000000000, minimum: 1, type: integer}
      production_steps: {default: 20000, maximum: 100000000000, minimum: 1, type: integer}
    title: Slabs
    type: object
  SmallBoxes:
    additionalProperties: false
    description: Separate boxes for the free energy.
    properties:
      chains:
        anyOf:
        - {maximum: 1000000, minimum: 2, type: integer}
        - {type: 'null'}
        default: null
      phi:
        default: [0.1, 0.2, 0.3, 0.5, 0.7, 0.9]
        items: {exclusiveMaximum: 1, exclusiveMinimum: 0, type: number}
        maxItems: 200
        minItems: 1
        type: array
      p:
        default: {start: 0.1, stop: 0.8, step: 0.1}
        items: {exclusiveMinimum: 0, maximum: 1, type: number}
        maxItems: 200
        minItems: 1
        type: array
      compressed_p:
        anyOf:
        - {exclusiveMinimum: 0, maximum: 1, type: number}
        - {type: 'null'}
        default: null
      settle_steps: {default: 2000, maximum: 100000000000, minimum: 1, type: integer}
      production_steps: {default: 10000, maximum: 100000000000, minimum: 1, type: integer}
    title: SmallBoxes
    type: object
  Stages:
    additionalProperties: false
    description: The lengths of the stages, in steps.
    properties:
      push_off: {$ref: '#/$defs/PushOff'}
      equilibrate: {$ref: '#/$defs/Equilibrate'}
      cure: {$ref: '#/$defs/Cure'}
      permanent: {$ref: '#/$defs/Permanent'}
      settle: {$ref: '#/$defs/Settle'}
      production: {$ref: '#/$defs/Production'}
    title: Stages
    type: object
  Structure:
    additionalProperties: false
    description: A file that MDAnalysis reads, and the arguments of `Simulation.from_universe`.
    properties:
      file: {type: string}
      stickers:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
      vitrimer:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
      linkers:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
      crosslink_type:
        anyOf:
        - {type: string}
        - {type: 'null'}
        default: null
    required: [file]
    title: Structure
    type: object
  System:
    additionalProperties: false
    description: The chains, and the size of the grid's box.
    properties:
      chains: {default: 250, maximum: 1000000, minimum: 2, type: integer}
      chain_length: {default: 20, maximum: 1000, minimum: 2, type: integer}
      matrix_length:
        anyOf:
        - {maximum: 1000, minimum: 2, type: integer}
        - {type: 'null'}
        default: null
      stickers: {default: 5}
      density: {default: 0.85, maximum: 1, minimum: 0.3, type: number}
      stiffness: {default: 0.0, maximum: 10, minimum: -2, type: number}
      dispersity: {default: 1.0, maximum: 3, minimum: 1, type: number}
      cutoff:
        anyOf:
        - {maximum: 2.5, minimum: 1.12, type: number}
        - {type: 'null'}
        default: null
      energies:
        anyOf:
        - additionalProperties: {maximum: 5, minimum: 0.1, type: number}
          type: object
        - {type: 'null'}
        default: null
      linkers:
        anyOf:
        - {$ref: '#/$defs/Linkers'}
        - {type: 'null'}
        default: null
    title: System
    type: object
  Theory:
    additionalProperties: false
    description: The theory's lines, and further blends with the options of `vitriblend theory`.
    properties:
      k: {default: 0.48, maximum: 100, minimum: 0, type: number}
      loops:
        default: linear
        enum: [linear, exact]
        type: string
      blends:
        default: []
        items: {additionalProperties: true, type: object}
        maxItems: 200
        minItems: 0
        type: array
    title: Theory
    type: object
additionalProperties: false
description: The config of vitriblend. config/README.md explains each key.
properties:
  name: {default: quick, pattern: '^\w([\w .-]{0,62}\w)?$', type: string}
  seed: {default: 1, maximum: 1000000000000, minimum: 0, type: integer}
  method:
    default: fast
    enum: [fast, paper]
    type: string
  replicas: {default: 1, maximum: 100, minimum: 1, type: integer}
  system: {$ref: '#/$defs/System'}
  grid: {$ref: '#/$defs/Grid'}
  stages: {$ref: '#/$defs/Stages'}
  sampling: {$ref: '#/$defs/Sampling'}
  second_start: {$ref: '#/$defs/SecondStart'}
  second_rate: {$ref: '#/$defs/SecondRate'}
  small_boxes: {$ref: '#/$defs/SmallBoxes'}
  slabs: {$ref: '#/$defs/Slabs'}
  demixing: {$ref: '#/$defs/Demixing'}
  regions:
    default: []
    items: {$ref: '#/$defs/Region'}
    maxItems: 200
    minItems: 0
    type: array
  open_boxes:
    default: []
    items: {$ref: '#/$defs/OpenBox'}
    maxItems: 200
    minItems: 0
    type: array
  dynamics:
    default: []
    items: {$ref: '#/$defs/FlowingBox'}
    maxItems: 200
    minItems: 0
    type: array
  mixtures:
    default: []
    items: {$ref: '#/$defs/Mixture'}
    maxItems: 200
    minItems: 0
    type: array
  analysis: {$ref: '#/$defs/Analysis'}
  theory: {$ref: '#/$defs/Theory'}
  resources: {$ref: '#/$defs/Resources'}
  pathvars:
    additionalProperties: true
    default: {}
    type: object
title: Config
type: object
