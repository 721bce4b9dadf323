# Zensical's settings. Build the site with: python docs/site/build.py
site_name: fracfp
site_description: Solvers for the fractional (Lévy) Fokker–Planck equation
use_directory_urls: false  # So that the built site also opens from a folder, without a server.
extra_css: [site/style.css]

nav:
  - Home: index.md
  - Get started:
      - Tutorial: tutorial.md
      - Gallery: gallery.md
      - equation.md
      - The arguments of fp.solve: solve.md
  - Pose a problem: [forces.md, escape.md, waiting.md, terms.md, noises.md, initial.md, plane.md, fields.md, fitting.md]
  - Use the answer: [analysis.md, accuracy.md, output.md]
  - Run from a terminal: [configuration.md, sweeps.md, files.md, clusters.md]
  - Choose the numerics:
      - schemes.md
      - fp.run and fp.simulate: python.md
      - method.md
      - paper.md
      - benchmarks.md
  - Extend it: [plugins.md, operators.md, api.md, architecture.md, contributing.md]

theme:
  font: false  # The site loads no fonts from elsewhere.
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: {permalink: true, toc_depth: 3}

plugins:
  search: {}
  mkdocstrings:
    handlers:
      python:
        paths: [., plugins]
        options:
          extensions: [griffe_sphinx]  # It reads the comments that start with "#:".
          docstring_style: numpy
          docstring_options: {warn_missing_types: false}
          heading_level: 3
          members_order: source
          filters: ["!^_"]
          merge_init_into_class: true
          separate_signature: true
          show_signature_annotations: true
          show_root_heading: true
          show_root_full_path: false
          show_source: false
          show_bases: false
