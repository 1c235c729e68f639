"""Studies and benchmarks. Run each with ``python -m experiments.NAME`` from a checkout."""
