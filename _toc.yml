format: jb-book
root: book/intro
parts:
  - caption: Montero et al. (2023)
    chapters:
      - file: notebooks/montero/first-day
      - file: notebooks/montero/startup-curves
      - file: notebooks/montero/twelve-months
      - file: notebooks/montero/branch-and-bound
  - caption: Silbernagl et al. (2016)
    chapters:
      - file: notebooks/silbernagl/physics
      - file: notebooks/silbernagl/systems
      - file: notebooks/silbernagl/relaxations
      - file: notebooks/silbernagl/scaling
  - caption: User guide
    chapters:
      - file: book/solving
      - file: book/formulations
      - file: book/experiments
      - file: book/fast-path
  - caption: Reference
    chapters:
      - file: book/commands
      - file: book/formats
      - file: book/benchmark
      - file: data/README
      - file: book/bibliography
