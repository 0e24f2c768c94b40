"""Rules of the code's layout that no linter holds."""

import ast
import collections
import re

from projects import ROOT

PACKAGE = ROOT / "orchestrator/vv"
TREES = {path.relative_to(PACKAGE): ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py")}


def test_one_class_to_a_name():
    classes = (node.name for tree in TREES.values() for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in collections.Counter(classes).items() if count > 1] == []


def test_the_engine_names_no_plugin_package_but_in_the_table():
    def texts(tree):
        return (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and isinstance(node.value, str))

    engine = {str(path): tree for path, tree in TREES.items() if path.parts[0] not in ("adapters", "driving")}
    naming = {
        path for path, tree in engine.items() if any(re.search(r"vv\.(adapters|driving)", t) for t in texts(tree))
    }
    assert naming == {"plugins.py"}
