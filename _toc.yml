format: jb-book
root: book/intro
parts:
  - caption: Start here
    chapters:
      - file: notebooks/guide/primer
      - file: notebooks/guide/scorecard
      - file: book/errata
  - caption: Montero et al. (2023)
    chapters:
      - file: notebooks/montero/overview
      - file: notebooks/montero/first-day
      - file: notebooks/montero/startup-curves
      - file: notebooks/montero/twelve-months
      - file: notebooks/montero/branch-and-bound
  - caption: Silbernagl et al. (2016)
    chapters:
      - file: notebooks/silbernagl/overview
      - file: notebooks/silbernagl/physics
      - file: notebooks/silbernagl/systems
      - file: notebooks/silbernagl/relaxations
      - file: notebooks/silbernagl/residual-heat
      - file: notebooks/silbernagl/scaling
  - caption: Morales-España (2014)
    chapters:
      - file: notebooks/morales/overview
      - file: notebooks/morales/power-is-not-energy
      - file: notebooks/morales/trajectories
      - file: notebooks/morales/market-clearing
      - file: notebooks/morales/tight-and-compact
      - file: notebooks/morales/self-scheduling
  - caption: The thesis under uncertain wind
    chapters:
      - file: notebooks/wind/known-demand
      - file: notebooks/wind/uncertain-wind
      - file: notebooks/wind/robust-reserves
  - caption: Morales-España et al. (2015)
    chapters:
      - file: notebooks/morales/overview-2015
      - file: notebooks/morales/power-based
  - caption: Bacci et al. (2020)
    chapters:
      - file: notebooks/bacci/overview
      - file: notebooks/bacci/state-graph
      - file: notebooks/bacci/bounds
  - caption: Beyond the papers
    chapters:
      - file: notebooks/guide/across
      - file: notebooks/guide/today
      - file: notebooks/guide/real-systems
      - file: book/fast-path
      - file: notebooks/guide/convergence
      - file: book/benchmark
  - caption: User guide
    chapters:
      - file: notebooks/guide/own-fleet
      - file: book/solving
      - file: book/money
      - file: book/operations
      - file: book/other-tools
        sections:
          - file: notebooks/guide/pypsa
      - file: book/rolling
        sections:
          - file: notebooks/guide/season
      - file: book/formulations
        sections:
          - file: book/energy-models
          - file: book/power-models
          - file: book/quadratic-costs
          - file: book/verifying
      - file: notebooks/guide/own-formulation
      - file: notebooks/guide/gurobipy
      - file: book/real-time
      - file: book/experiments
  - caption: Reference
    chapters:
      - file: book/commands
      - file: book/formats
      - file: book/api
      - file: data/README
      - file: book/maintainers
      - file: book/bibliography
