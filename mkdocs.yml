site_name: permopt
site_description: Sequencing and assignment problems, solved to proven optimality
strict: true
hooks: [docs/site_hooks.py]
exclude_docs: |
  /*.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from elsewhere
  navigation_depth: 2
extra_css: [site.css]
markdown_extensions:
  - toc: {permalink: true}

nav:
  - Home: index.md
  - Learn:
      - getting-started.md
      - gallery.md
      - lexisearch.md
      - dynasearch.md
      - optimal.md
  - Use:
      - tables.md
      - sequencing.md
      - warm-starts.md
      - search.md
      - extending.md
      - comparing.md
  - Problems:
      - problems/tsp.md
      - problems/tsp-heuristics.md
      - problems/bottleneck.md
      - problems/salesmen.md
      - problems/tsptw.md
      - problems/sop.md
      - problems/lop.md
      - problems/seriation.md
      - problems/junction.md
      - problems/scheduling.md
      - problems/balancing.md
      - problems/binpacking.md
      - problems/qap.md
      - problems/mwcs.md
  - Measurements:
      - performance.md
      - sources.md
      - experiment.md
      - neighbourhoods.md
  - Reference:
      - methods.md
      - Python reference: api.md
      - columns.md
      - formats.md
      - glossary.md
      - bibliography.md
  - Develop:
      - contributing.md
      - architecture.md
