site_name: pymoo_mogp
site_description: Multi- and many-objective genetic programming for pymoo
strict: true
use_directory_urls: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 2}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false

nav:
  - Home: index.md
  - A ten-minute start: start.md
  - Tutorials:
      - tutorials/scheduling.md
      - tutorials/control.md
      - tutorials/feature-construction.md
      - tutorials/ant.md
      - tutorials/texts.md
      - tutorials/time-series.md
      - tutorials/adfs.md
      - tutorials/finding-a-law.md
      - tutorials/batches.md
      - tutorials/choosing-a-design.md
      - tutorials/simulator.md
      - tutorials/comparing-algorithms.md
  - Guides:
      - your-own-problem.md
      - your-own-primitives.md
      - programs.md
      - recommended.md
      - vectors.md
      - regression.md
      - templates.md
      - regression-parts.md
      - tables.md
      - studies.md
      - long-runs.md
      - command-line.md
      - inside-stock-algorithms.md
      - extending.md
      - coming-from.md
  - Background:
      - method.md
      - glossary.md
      - platforms.md
      - contributing.md
  - Benchmarks:
      - benchmarks/index.md
      - benchmarks/genetic-programming.md
      - benchmarks/regression.md
      - benchmarks/curves.md
      - benchmarks/vectors.md
      - benchmarks/many-objectives.md
      - benchmarks/paper.md
      - benchmarks/speed.md
      - benchmarks/single-rows.md
      - benchmarks/studies.md
  - Reference:
      - reference.md
      - api/algorithms.md
      - api/problems.md
      - api/operators.md
      - api/core.md
      - api/regression.md
      - api/estimators.md
      - api/studies.md
