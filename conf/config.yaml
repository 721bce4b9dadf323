# Later entries win, and overrides win over all. Each entry is built when fracfp starts: from the
# settings' dataclasses, the registered plugins, presets/, and the file given to --config.
defaults:
  - _settings
  - operator: huang_oberman
  - closure: auto
  - integrator: implicit_euler
  - transport: none
  - force: friction
  - field: none
  - initial: two_bumps
  - task: evolve
  - case: none
  - _config_file
  - _self_
  - override hydra/job_logging: stdout

hydra:
  job:
    name: fracfp
  # Microseconds keep apart runs that start together.
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
  sweep:
    dir: multirun/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
