# `mkdocs serve` shows the manual. `make lint` builds it, and fails on any warning.
site_name: Earwitness
site_description: Blinded listening studies that compare people with deepfake-speech detectors
site_dir: build/manual
strict: true
# Plain .html addresses, so that the built manual also opens from a folder.
use_directory_urls: false

theme:
  name: readthedocs
  highlightjs: false

extra_css: [tables.css]

plugins: [search]

markdown_extensions:
  - toc:
      permalink: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start here: index.md
  - Tutorial:
      - tutorial.md
  - How to:
      - corpora.md
      - phonemes.md
      - recording.md
      - fakes.md
      - audit.md
      - planning.md
      - studies.md
      - designs.md
      - deploy.md
      - recruitment.md
      - payments.md
      - detectors.md
      - training.md
      - metrics.md
      - report.md
      - reasons.md
      - tables.md
      - export.md
      - erasing.md
      - backup.md
      - extending.md
  - Reference:
      - commands.md
      - settings.md
      - environment.md
      - models.md
      - formats.md
      - columns.md
      - json.md
      - routes.md
      - reference.md
      - glossary.md
      - benchmarks.md
      - limits.md
  - Explanation:
      - listening.md
      - ethics.md
      - statistics.md
      - choosing-a-detector.md
      - security.md
      - architecture.md
