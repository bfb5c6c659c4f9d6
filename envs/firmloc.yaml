# For --software-deployment-method conda. It follows the dependencies in pyproject.toml.
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python >=3.11
  - geopandas >=1.1
  - jsonschema >=4.20
  - jinja2 >=3.1
  - matplotlib >=3.9
  - numba >=0.61
  - numpy >=2.0.1
  - pandas >=2.2.3
  - pillow >=10.0
  - platformdirs >=4.0
  - pyarrow >=17
  - pyogrio >=0.10
  - pyproj >=3.6
  - pyreadstat >=1.2.8
  - python-calamine >=0.3
  - pyyaml >=6.0
  - rdata >=1.0
  - requests >=2.32.2
  - rich >=13.7
  - scipy >=1.15
  - shapely >=2.1
  - snakemake >=9.27
  - snakemake-executor-plugin-slurm >=2.4
  - threadpoolctl >=3.5
