# Later entries win, and overrides win over all. Each entry is built when fracfp starts: from the
# settings' dataclasses, the registered plugins, presets/, and the file given to --config.
defaults:
  - settings
  - operator: huang_oberman
  - closure: auto
  - integrator: implicit_euler
  - transport: none
  - force: friction
  - initial: two_bumps
  - task: evolve
  - case: none
  - config_file
  - options@_global_: ${case}  # What the last two set for the plugins finally chosen.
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
  help:
    template: |
      fracfp solves the fractional Fokker-Planck equation, homogeneous or kinetic.

        fracfp [--config FILE] [KEY=VALUE ...]   one run; --cfg job shows its config
        fracfp -m KEY=A,B,C ...                  a sweep, merged into sweep.nc
        fracfp plugins                           the plugins and their options
        fracfp plot FILE [-o PICTURE]            a figure of a result or a sweep
        fracfp resume FILE|FOLDER [time.end=T]   finish or extend a run, or finish a sweep

      Choices, as in case=hypocoercivity integrator=tr_bdf2:

      ${hydra.help.header}

      Keys, as in model.alpha=1.5 output.path=run.nc:

      $CONFIG
      Use --hydra-help for Hydra's own flags.
