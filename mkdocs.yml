site_name: i2sim
strict: true
use_directory_urls: false  # So that the built manual opens from a folder, with no server.
theme:
  name: readthedocs
  highlightjs: false  # It would be fetched from the network.
  navigation_depth: 2
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
extra_css: [manual.css]
hooks: [scripts/manual.py]
markdown_extensions:
  - tables
  - toc: {permalink: true, toc_depth: 3}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [scripts/manual.py]
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - Start:
      - index.md
      - i2.md
      - walkthrough.md
  - Tasks:
      - analyze.md
      - input-files.md
      - tables.md
      - calculator.md
      - unit-roots.md
      - rank-and-fit.md
      - small-samples.md
      - restrictions.md
      - diagnostics.md
      - impulse-responses.md
      - structural-model.md
      - adjustment-costs.md
      - research.md
      - recipes.md
      - clusters.md
      - other-software.md
      - development.md
  - Reference:
      - reference/commands.md
      - reference/analysis.md
      - reference/tables.md
      - reference/series.md
      - reference/systems.md
      - reference/costs.md
      - reference/research.md
      - method.md
      - file-forms.md
      - formats.md
      - changes.md
      - literature.md
  - Validation:
      - speed.md
      - printed-tables.md
      - validation/tables.md
      - validation/own-statistics.md
      - validation/analysis.md
      - validation/rank-tests.md
      - validation/series-tests.md
      - validation/restrictions.md
      - validation/intervals.md
      - validation/fitted-models.md
      - validation/adjustment-costs.md
      - validation/reading.md
