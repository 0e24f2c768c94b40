"""The arrays of numbers in a MAT file of any version, by the names that MATLAB would give them."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from vv.base.extras import need_extra
from vv.base.problems import BadInput

MAX_BYTES = 2048 << 20
_NUMBERS = {"double", "single", "logical", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}
_DEEPEST = 32

Variable = tuple[str, Any]  # its name, and its array, its text, or None for what cannot be read


def variables(path: Path, is_needed: Callable[[str], bool]) -> Iterator[Variable]:
    """At least those that are needed. Members of structures have dotted names."""
    with path.open("rb") as file:
        header = file.read(128)
    if header.startswith(b"MATLAB 7.3"):
        need_extra("mat", "h5py")
        import h5py

        with h5py.File(path, "r") as store:
            for name in (name for name in store if not name.startswith("#")):
                yield from _of_hdf5(name, store[name], is_needed, 0)
        return
    import scipy.io

    if path.stat().st_size > MAX_BYTES:
        raise BadInput.at(path, f"the file is larger than the limit of {MAX_BYTES >> 20} MB", "save it with -v7.3")
    if header.startswith(b"MATLAB") and not _is_whole(path, "<" if header[126:] == b"IM" else ">"):
        raise BadInput.at(path, "it is cut short: it ends inside a variable")
    for name, value in scipy.io.loadmat(path, appendmat=False, variable_names=_needed(is_needed, path)).items():
        if not name.startswith("__"):
            yield from _of_version_5(name, value, 0)


def _needed(is_needed: Callable[[str], bool], path: Path) -> list[str] | None:
    import scipy.io

    try:
        return [
            name for name, _, kind in scipy.io.whosmat(path, appendmat=False) if kind == "struct" or is_needed(name)
        ]
    except TypeError:  # it cannot list a file that holds an object
        return None


def _is_whole(path: Path, order: str) -> bool:
    place, size = 128, path.stat().st_size
    with path.open("rb") as file:
        while place + 8 <= size:
            file.seek(place + 4)
            place += 8 + struct.unpack(f"{order}I", file.read(4))[0]
    return place == size > 128


def _members(name: str, count: int) -> list[str]:
    return [name] if count == 1 else [f"{name}({number})" for number in range(1, count + 1)]


def _of_version_5(name: str, value: Any, depth: int) -> Iterator[Variable]:
    if type(value) is not np.ndarray or depth > _DEEPEST:
        yield name, None
    elif value.dtype.names:
        for own, element in zip(_members(name, value.size), value.ravel("F"), strict=True):
            for field in value.dtype.names:
                yield from _of_version_5(f"{own}.{field}", element[field], depth + 1)
    elif value.dtype.kind == "U":
        yield name, " ".join(value.ravel().tolist())
    else:
        yield name, value if value.dtype.kind in "biuf" else None


def _of_hdf5(name: str, node: Any, is_needed: Callable[[str], bool], depth: int) -> Iterator[Variable]:
    kind = bytes(node.attrs.get("MATLAB_class", b"")).decode(errors="replace")
    if depth > _DEEPEST or "MATLAB_sparse" in node.attrs or "MATLAB_empty" in node.attrs:
        yield name, None
    elif hasattr(node, "keys"):
        for field, member in node.items():
            if (
                "MATLAB_class" not in member.attrs and getattr(member, "dtype", np.dtype("u1")).hasobject
            ):  # an array of structures
                for own, reference in zip(_members(name, member.size), member[()].ravel(), strict=True):
                    yield from _of_hdf5(f"{own}.{field}", node.file[reference], is_needed, depth + 1)
            else:
                yield from _of_hdf5(f"{name}.{field}", member, is_needed, depth + 1)
    elif not is_needed(name):
        return
    elif node.nbytes > MAX_BYTES or node.dtype.kind not in "biuf":
        yield name, None
    elif kind == "char":
        yield name, node[()].astype("<u2").tobytes().decode("utf-16-le", "replace")
    else:
        yield name, node[()].T if kind in _NUMBERS else None  # HDF5 has the axes the other way round
