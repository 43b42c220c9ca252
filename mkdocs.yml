# `./run mkdocs serve` shows the manual as a searchable site.
site_name: Meetpass
theme:
  name: readthedocs
  highlightjs: false  # It would be fetched from another site.
use_directory_urls: false
hooks: [.ci/site_links.py]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Contents: index.md
  - Overview and install: project/README.md
  - Tutorials:
      - tutorials/first-line.md
      - tutorials/holding-policies.md
      - tutorials/planning-a-service.md
      - tutorials/from-records-to-a-loop.md
  - How-to guides:
      - how-to/policies.md
      - how-to/evolve.md
      - how-to/networks.md
      - how-to/replanning.md
      - how-to/reinforcement-learning.md
      - how-to/search.md
      - how-to/meets.md
      - how-to/exact.md
      - how-to/deap.md
      - how-to/experiments.md
      - how-to/displib.md
      - how-to/gtfs.md
      - how-to/printed-timetables.md
      - how-to/running-times.md
      - how-to/freight.md
      - how-to/planning.md
      - how-to/editing.md
      - how-to/real-running.md
      - how-to/calibrate.md
      - how-to/reschedule.md
      - how-to/figures.md
      - how-to/app.md
      - how-to/mesa.md
      - how-to/extending.md
  - Reference:
      - reference/commands.md
      - reference/api.md
      - reference/format.md
      - reference/model.md
      - reference/policies.md
      - reference/search.md
      - reference/examples.md
      - reference/glossary.md
  - Background:
      - background/architecture.md
      - background/deadlock.md
      - background/local-search.md
      - background/benchmarks.md
      - background/papers.md
  - Project:
      - project/CHANGELOG.md
      - project/CONTRIBUTING.md
