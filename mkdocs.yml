site_name: CANSTAR
site_description: Remove stellar activity from radial velocities, and find the planets
use_directory_urls: false  # so that the site opens from the disk
strict: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
hooks: [docs/site/hooks.py]
exclude_docs: /site/hooks.py

theme:
  name: readthedocs
  highlightjs: false  # it would come from the network
extra_css: [site/style.css]

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
              # Arguments may share a line. tests/test_docstrings.py checks that none is missing.
              warn_missing_types: false
              warn_unknown_params: false
            filters: ["!^_"]
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_root_toc_entry: false
            show_source: false

nav:
  - Overview: index.md
  - Tutorials:
      - From a table to a mass: tutorial.md
      - A young star: young-star.md
  - Guides:
      - your-star.md
      - find.md
      - planets.md
      - plan.md
      - survey.md
      - python.md
      - experiments.md
  - Method:
      - method.md
      - search.md
      - network.md
      - simulator.md
      - results.md
      - paper.md
  - Look-up:
      - commands.md
      - configuration.md
      - priors.md
      - formats.md
      - terms.md
      - architecture.md
  - Python reference:
      - canstar: reference/index.md
      - reference/survey.md
      - reference/observations.md
      - reference/profiles.md
      - reference/simulation.md
      - reference/learning.md
      - reference/correction.md
      - reference/planets.md
      - reference/search.md
      - reference/report.md
