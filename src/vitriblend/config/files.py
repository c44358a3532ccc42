"""Config files: finding, reading and layering them."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from vitriblend import bundle
from vitriblend.errors import InputError

LOCAL = Path("config", "config.yaml")
DEFAULT_PRESET = "quick"
MOST_VALUES = 100_000  # in one file, with its aliases written out

_TAG = "tag:yaml.org,2002:"
_CORE_TYPES = {"map", "seq", "str", "null", "bool", "int", "float", "merge"}


def read(path: Path) -> dict[str, Any]:
    """The mapping in a YAML 1.2 file, of which JSON is a form."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the config {path}: {error.strerror}.") from None
    # A legacy code page is harmless in a comment; in a key or a value the schema refuses it.
    text = data.decode(json.detect_encoding(data), "replace")
    try:
        content = _parse(text)
    except MarkedYAMLError as error:
        where = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = " (indent with spaces, not tabs)" if r"'\t'" in str(error.problem) else ""
        raise InputError(f"Bad config: {path}{where}: {error.problem}{hint}.") from None
    except RecursionError:
        raise InputError(f"Bad config: {path} is nested too deeply.") from None
    except (YAMLError, ValueError, KeyError) as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"Bad config: {path} is not YAML text: {reason}.") from None
    if not isinstance(content, dict):
        raise InputError(f"Bad config: {path} has no lines of the form `key: value`.")
    return content


def _parse(text: str) -> Any:
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
    # YAML allows tabs anywhere but in indentation. ruamel.yaml rejects most of them.
    lines = (re.split(r"(?=[^ \t])|$", line, maxsplit=1) for line in re.split(r"\r\n?|\n", text))
    text = "\n".join(
        (indent if rest[:1] not in ("", "#") else "") + rest.replace("\t", " ")
        for indent, rest in lines
    )
    yaml = YAML(typ="safe", pure=True)
    root = yaml.compose(re.sub(r"(?m)^%YAML .*", "", text))  # 1.1 would make 010 octal
    if root is None:
        return None
    _vet(root, {})
    return yaml.constructor.construct_document(root)


def _vet(node: Node, sizes: dict[int, int | None]) -> int:
    """Check a node before it is built, and count its values. `sizes` caches counts by node id."""
    if id(node) in sizes:
        if (known := sizes[id(node)]) is None:
            raise _fault(node, "an alias refers to a value that holds it")
        return known
    sizes[id(node)] = None
    kind = str(node.tag).removeprefix(_TAG)
    if kind in ("timestamp", "value"):  # the library keeps these two types of YAML 1.1
        node.tag = f"{_TAG}str"
    elif kind not in _CORE_TYPES:
        raise _fault(node, f"the tag {node.tag} has no meaning here")
    parts = [] if isinstance(node, ScalarNode) else node.value
    if isinstance(node, MappingNode):
        _vet_keys(node)
        parts = [part for pair in node.value for part in pair]
    sizes[id(node)] = size = 1 + sum(_vet(part, sizes) for part in parts)
    if size > MOST_VALUES:
        raise _fault(node, f"with its aliases written out, this has over {MOST_VALUES:,} values")
    return size


def _vet_keys(mapping: MappingNode) -> None:
    seen = set()
    for index, (key, value) in enumerate(mapping.value):
        if not isinstance(key, ScalarNode):
            raise _fault(key, "a key must be a word, not a list or a section")
        if key.value in seen:
            raise _fault(key, f"{key.value} is given twice")
        seen.add(key.value)
        # A name such as 010 or 1.10 must stay as it was written.
        if key.value == "name" and str(value.tag).endswith((":int", ":float")):
            mapping.value[index] = key, ScalarNode(f"{_TAG}str", value.value)


def _fault(node: Node, problem: str) -> MarkedYAMLError:
    return MarkedYAMLError(problem=problem, problem_mark=node.start_mark)


def merge(base: Mapping[str, Any], layer: Mapping[str, Any]) -> dict[str, Any]:
    """The layer over the base, key by key. A list is replaced whole."""
    merged = dict(base)
    for key, value in layer.items():
        if isinstance(merged.get(key), Mapping) and isinstance(value, Mapping):
            merged[key] = merge(merged[key], value)
        elif not (isinstance(merged.get(key), Mapping) and value is None):  # a bare heading
            merged[key] = value
    return merged


def preset_files(name: str) -> list[Path]:
    """The file, if any, that a preset lays over the defaults. The working folder's copy wins."""
    presets = {
        path.stem: path
        for folder in (bundle.DEFAULTS.parent, LOCAL.parent)
        for path in folder.glob("*.yaml")
        if path.name != LOCAL.name
    }
    if name in presets:
        return [presets[name]]
    if name == DEFAULT_PRESET:
        return []
    known = ", ".join([DEFAULT_PRESET, *sorted(presets)])
    raise InputError(f"There is no preset {name!r}. The presets are {known}.")
