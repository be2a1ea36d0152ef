# Conda supplies only Python, and pip installs the pinned dependencies.
name: lobster
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c constraints.txt
      - -e .[test]
