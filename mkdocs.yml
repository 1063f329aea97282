# The manual as a site: `mkdocs serve`, or `mkdocs build --strict`. It loads nothing from the network.
site_name: rdv_control
site_description: Spacecraft rendezvous and docking, in simulation or on an air-bearing floor
site_dir: build/site
use_directory_urls: false  # so that the pages also open from a folder, without a server

theme:
  name: readthedocs
  highlightjs: false  # It would come from the network. Pygments colours the code instead.
extra_css: [site/code.css, site/style.css]
hooks: [docs/site/hooks.py]
exclude_docs: |
  *.py
  *.dot
  __pycache__/
not_in_nav: /source/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - tables
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false  # Read the source without importing it, so that neither numba nor ROS is needed.
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            extensions: [docs/site/docstrings.py]
            filters: ["!^_", "^__call__$"]
            heading_level: 3
            inherited_members: [save, within]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Tutorials:
      - Your first docking: tutorial.md
      - Missions: missions.md
      - A design review: review.md
      - A day in the laboratory: laboratory.md
  - How-to:
      - Install: install.md
      - Work from Python: python.md
      - Fly your own law: laws.md
      - Replace other parts: research.md
      - Train a policy: gym.md
      - Run the benchmark: benchmark.md
      - Run campaigns and trades: studies.md
      - Watch a flight: watching.md
      - Add shapes and plumes: shapes.md
      - Fly in Gazebo: gazebo.md
      - Drive real thrusters: hardware.md
      - Connect real sensors: sensors.md
      - Fly with PX4: px4.md
      - Write a driver: own-driver.md
      - Fit the model to a flight: identification.md
  - Explanation:
      - The method: method.md
      - Pole placement: pole-placement.md
      - Guidance and allocation: guidance.md
      - Navigation: navigation.md
      - The safety monitor: safety.md
      - Modes and faults: modes.md
      - Reaction wheels: wheels.md
      - Stability margins: margins.md
      - The plant: plant.md
  - Reference:
      - Glossary: glossary.md
      - Scenario files: scenario.md
      - Settings: settings.md
      - Mode transitions: transitions.md
      - The check: check.md
      - Runs, reports and bags: analysis.md
      - The ROS 2 graph: nodes.md
      - Python API: api.md
      - Measured figures: figures.md
      - What is public: interface.md
