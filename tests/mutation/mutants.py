"""The faults that mutmut plants in the functions and methods of a module."""

import ast
import contextlib
import functools
import importlib
import inspect
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import libcst
from mutmut.mutation.file_mutation import create_mutations, deep_replace

DECORATOR = re.compile(r"^ *@(?!dataclass)\w.*$", re.MULTILINE)  # mutmut passes over a function that has one


@dataclass(frozen=True)
class Mutant:
    name: str  # which stays the same while other functions change
    path: str
    lines: range  # of the statement that it changes, or of the whole function
    function: object
    change: object

    @property
    def text(self):
        before, after = (
            " ".join(libcst.Module([]).code_for_node(node).split())
            for node in (self.change.original_node, self.change.mutated_node)
        )
        return (
            f"{Path(self.path).parent.name}/{Path(self.path).name}:{self.change.source_span.start_line}: "
            f"{before}  ->  {after}"
        )

    @contextlib.contextmanager
    def planted(self):
        """For all who hold the function."""
        tree = self.change.contained_by_top_level_function
        changed = deep_replace(tree, self.change.original_node, self.change.mutated_node)
        home = libcst.ClassDef(libcst.Name("Home"), libcst.IndentedBlock([changed]))  # which `super()` needs
        source, made = "from __future__ import annotations\n" + libcst.Module([home]).code, {}
        exec(compile(source, self.path, "exec"), self.function.__globals__, made)
        parts = {part: getattr(self.function, part) for part in ("__code__", "__defaults__", "__kwdefaults__")}
        for part in parts:
            setattr(self.function, part, getattr(vars(made["Home"])[tree.name.value], part))
        yield
        for part, original in parts.items():
            setattr(self.function, part, original)


def mutants_of(name):
    module = importlib.import_module(name)
    source = DECORATOR.sub("", Path(module.__file__).read_text())
    tree, counts = ast.parse(source), Counter()
    functions = list(_functions(tree, module))
    statements = [node for node in ast.walk(tree) if isinstance(node, ast.stmt)]
    for change in create_mutations(module.__file__, source)[1]:
        if not isinstance(change.contained_by_top_level_function, libcst.FunctionDef):
            continue
        line = change.source_span.start_line
        function = next(own for node, own in functions if node.lineno <= line <= node.end_lineno)
        around = (range(node.lineno, node.end_lineno + 1) for node in statements)
        lines = min((own for own in around if line in own), key=len)
        counts[function] += 1
        yield Mutant(f"{name}.{function.__qualname__} {counts[function]}", module.__file__, lines, function, change)


def _functions(tree, owner):
    for node in tree.body:
        if isinstance(node, ast.ClassDef):
            yield from _functions(node, vars(owner)[node.name])
        elif isinstance(node, ast.FunctionDef):
            found = vars(owner)[node.name]
            found = found.fget if isinstance(found, property) else found
            yield node, inspect.unwrap(found.func if isinstance(found, functools.cached_property) else found)
