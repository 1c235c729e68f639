import ast
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_one_class_name_means_one_thing():
    packages = "decomp", "master", "subproblems", "swiftcore", "experiments"
    modules = (ast.parse(path.read_text(encoding="utf-8")) for each in packages for path in (ROOT / each).rglob("*.py"))
    names = Counter(
        node.name.lstrip("_") for module in modules for node in module.body if isinstance(node, ast.ClassDef)
    )
    assert len(names) > 200
    assert [name for name, count in names.items() if count > 1] == []
