site_name: rftree
site_dir: build/site
theme: readthedocs
nav:
  - A first session: index.md
  - Compare trees:
      - compare.md
      - metrics.md
      - nulls.md
      - diff.md
      - links.md
      - distances.md
  - Finish a tree:
      - consensus.md
      - lengths.md
      - edit.md
  - Gene trees:
      - species.md
      - concordance.md
      - fit.md
  - Supertrees:
      - supertree.md
      - tree-tests.md
      - posterior.md
      - cluster.md
  - In your own code:
      - trees.md
      - log-z.md
      - c-interface.md
  - Reference:
      - glossary.md
      - conventions.md
      - input.md
      - output.md
      - limits.md
      - platforms.md
      - api.md
  - Measurements:
      - performance.md
      - accuracy.md
      - paper.md
  - Method:
      - method/counts.md
      - method/floating-point.md
      - method/splits.md
      - method/metrics.md
      - method/edges.md
      - method/species.md
      - method/supertrees.md
      - method/posterior.md
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warn_missing_types: false }
            show_source: false
            show_root_heading: true
            members_order: source
            filters: ["!^_"]
            heading_level: 3
