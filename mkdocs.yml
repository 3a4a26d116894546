site_name: jspqa
site_description: Job-shop scheduling, from order books to QUBOs
strict: true
use_directory_urls: false # So that the site also opens from a folder.
exclude_docs: "*.py*"
hooks: [docs/theme/root_files.py]
extra_css: [theme/wide.css]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_options: { warn_missing_types: false }
            docstring_section_style: list
            extensions: [docs/theme/plain_defaults.py]
            filters: ["!^_"]
            line_length: 80
            members_order: alphabetical
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Home: index.md
  - Tutorials: [planners.md, researchers.md]
  - Planning: [orders.md, people.md, plans.md, replanning.md, what-if.md, shops.md, formats.md, plots.md]
  - Research: [solvers.md, qubo.md, annealer.md, hardware.md, physics.md, studies.md, paper.md]
  - Reference: [api.md, reference.md, cli.md, glossary.md, bibliography.md, benchmarks.md, changelog.md]
  - Development: [architecture.md, extending.md]
