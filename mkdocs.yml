site_name: fracfp
site_description: Solvers for the fractional (Lévy) Fokker–Planck equation
use_directory_urls: false  # So that the built site also opens from a folder, without a server.
hooks: [docs/site/hooks.py]
extra_css: [site/style.css]
exclude_docs: |
  site/*.py
  __pycache__
not_in_nav: /source/
watch: [README.md, examples, fracfp_framework, plugins]

nav:
  - Home: index.md
  - Get started:
      - Tutorial: tutorial.md
      - Gallery: gallery.md
      - equation.md
  - Pose a problem: [forces.md, escape.md, waiting.md, terms.md, noises.md, fields.md, plane.md, initial.md, python.md]
  - Trust the answer: [accuracy.md, schemes.md]
  - Run many, and analyse: [sweeps.md, analysis.md, files.md, clusters.md]
  - Extend it: [plugins.md, operators.md, contributing.md, architecture.md]
  - Look something up: [configuration.md, output.md, api.md, method.md, paper.md, benchmarks.md]

theme:
  name: material
  font: false  # The site loads nothing from elsewhere.
  palette: {primary: blue grey, accent: deep orange}
  features: [navigation.sections, navigation.footer, content.code.copy]

validation:
  nav: {omitted_files: warn}
  links: {anchors: warn, absolute_links: warn, unrecognized_links: warn}

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., plugins]
          options:
            extensions: [griffe_sphinx]  # It reads the comments that start with "#:".
            docstring_style: null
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
