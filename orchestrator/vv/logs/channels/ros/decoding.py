"""From a message's bytes to its fields, by the definition that the file holds or, in old bags, by a ROS release."""

from __future__ import annotations

import functools
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

from vv.base.formatting import listing
from vv.base.problems import BadInput
from vv.base.text import read_text
from vv.logs.signals_file import SignalsFile
from vv.project.reading.document import MAX_BYTES

RELEASES = [store.value.removeprefix("ros2_") for store in Stores if store.value.startswith("ros2_")]
_Decode = Callable[[bytes], Any]


class Undecodable(Exception):
    """Why a topic cannot be read. The others may still be."""


def decoder(encoding: str, type_name: str, form: str, definition: bytes, release: str, own: SignalsFile) -> _Decode:
    """Nothing is worked out until the first message comes."""
    found: list[_Decode] = []

    def decode(content: bytes) -> Any:
        try:
            if not found:
                found.append(_made(encoding, type_name, form, definition, own.ros or release, own, content))
            return found[0](content)
        except (Undecodable, BadInput):
            raise
        except Exception as error:
            raise Undecodable(f"a message is no {type_name or encoding}: {error}") from None

    return decode


def _made(
    encoding: str, type_name: str, form: str, definition: bytes, release: str, own: SignalsFile, first: bytes
) -> _Decode:
    if encoding == "json":
        return json.loads
    if encoding == "protobuf":
        from mcap.records import Schema
        from mcap_protobuf.decoder import DecoderFactory

        decode: _Decode | None = DecoderFactory().decoder_for(encoding, Schema(1, definition, form, type_name))
        if decode:
            return decode
    if encoding not in ("cdr", "ros1"):
        raise Undecodable(f'vv reads cdr, ros1, protobuf and json, and not "{encoding}"')
    name = type_name if "/msg/" in type_name or type_name.count("/") > 1 else type_name.replace("/", "/msg/")
    store = _defined(name, form, definition.decode()) if definition else _of_a_release(name, release, own, first)
    read = store.deserialize_cdr if encoding == "cdr" else store.deserialize_ros1
    return lambda content: read(content, name)


@functools.lru_cache(256)
def _defined(name: str, form: str, text: str) -> Any:
    store = get_typestore(Stores.EMPTY)
    if form == "ros2idl":
        parts = [part for part in re.split(r"(?m)^={80}\nIDL: .*\n", text) if part.strip()]
        store.register({key: value for part in parts for key, value in get_types_from_idl(part).items()})
    else:
        store.register(get_types_from_msg(text, name))
    return store


def _of_a_release(name: str, release: str, own: SignalsFile, first: bytes) -> Any:
    """Types have changed between releases, and the wrong one decodes to nonsense. So it must fit, and have no rival."""
    if own.ros and own.ros not in RELEASES:
        raise BadInput.at(own.file or "ros", f'"{own.ros}" is no release of ROS 2', f"choose {listing(RELEASES, 'or')}")
    fitting: dict[str, tuple[str, Any]] = {}
    is_known = False
    for candidate in [release] if release in RELEASES else RELEASES:
        store = _store(candidate, own.messages)
        is_known |= name in store.fielddefs
        try:
            again = store.serialize_cdr(store.deserialize_cdr(first, name), name)
        except Exception:
            continue
        if 0 <= len(first) - len(again) < 4:
            fitting.setdefault(repr(_layout(store, name)), (candidate, store))
    if not is_known:
        raise Undecodable(f"the bag does not define {name}: list its package under messages in the --signals file")
    if not fitting:
        raise Undecodable(f"its messages do not fit {name} of {release or 'any release'}")
    if len(fitting) > 1:
        rivals = listing([candidate for candidate, _ in fitting.values()])
        raise Undecodable(f"{name} differs between {rivals}: give the release as ros in the --signals file")
    return next(iter(fitting.values()))[1]


def _layout(store: Any, node: Any) -> Any:
    if isinstance(node, str) and node in store.fielddefs:
        return [(name, _layout(store, kind)) for name, kind in store.fielddefs[node][1]]
    return [_layout(store, part) for part in node] if isinstance(node, tuple) else node


@functools.cache
def _store(release: str, folders: tuple[Path, ...]) -> Any:
    store = get_typestore(Stores(f"ros2_{release}"))
    for path in message_files(folders):
        try:
            store.register(
                get_types_from_msg(read_text(path, MAX_BYTES), f"{path.resolve().parent.parent.name}/msg/{path.stem}")
            )
        except BadInput:
            raise
        except Exception as error:
            raise BadInput.at(path, f"it cannot be read as a message's definition: {str(error)[:200]}") from None
    return store


def message_files(folders: tuple[Path, ...]) -> list[Path]:
    return [path for folder in folders for path in ([folder] if folder.is_file() else sorted(folder.rglob("*.msg")))]
