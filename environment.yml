# conda env create -f environment.yml && conda activate swift-decomp && swift-decomp doctor --compile
name: swift-decomp
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - mpi4py>=4.1
  - mpich
  - pip
  - pip:
      - --editable .[gurobi,figures,gis,shifts,dev]
