name: kalm-lab
channels:
  - conda-forge
dependencies:
  - python=3.11.17
  - numpy=2.4.6
  - pesq=0.0.4
  - pysoundfile=0.14.0
  - pytorch-cpu=2.13.0
  - scipy=1.17.1
  # For .ci/lab
  - mypy=2.3.0
  - ruff=0.16.9
