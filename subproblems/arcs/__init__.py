"""Price cuts from an LP over single arcs. It is quick at any size, and strong where trips are long."""
