"""A system's TOML file. A part's keys are the options that give any other command its life."""

from __future__ import annotations

import argparse
import re
import tomllib
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import symlife
from symlife.analysis import arguments
from symlife.analysis.systems.diagram import parse
from symlife.analysis.systems.system import System, check_names
from symlife.cli.decision_options import Source, add_life_options, life_source
from symlife.cli.model_options import KINDS
from symlife.errors import DataError, ModelError, SymlifeError

Table = Mapping[str, Any]

_KEYS = {
    "diagram": ("structure", "system"),
    "parts": ("part", "components"),
    "at": ("t", "time", "times"),
    "title": ("name",),
}
_PART_KEYS = {
    "file": ("data", "fit", "saved", "saved_fit", "path"),
    "model": ("distribution", "family"),
    "params": ("param", "parameters", "values"),
    "fix": ("fixed",),
    "constraint": ("constraints",),
    "domain": ("domains",),
    "stress": ("stresses",),
    "link": ("links",),
}
"""Each key's other spellings."""
_FIRST = "The system's own keys must stand before the first heading."
_MOST_BYTES = 5_000_000


class SystemFile(NamedTuple):
    system: System
    sources: dict[str, Source]
    times: list[float]
    title: str
    files: list[str]
    """Those that the parts were read from."""


def read_system(path: str) -> SystemFile:
    content = _loaded(path)
    if isinstance(content.get("system"), dict):  # the keys may stand under a [system] heading
        content = _merged([*content.pop("system").items(), *content.items()], {})
    content = _merged(content.items(), _KEYS)
    _refuse_others(content, _KEYS, path)
    if "diagram" not in content or "parts" not in content:
        raise DataError(
            f'{path} needs a line such as diagram = "series(a, b)", before any heading, and then '
            "a table such as [parts.a] for each part."
        )
    tables = _by_name(content["parts"])
    check_names([x.name for x in parse(content["diagram"]) if x.kind == "part"], tables)
    given = content.get("at", [])
    times = [arguments.amount(x, "at") for x in (given if isinstance(given, list) else [given])]
    options, sources, files = _PartOptions(), {}, []
    for name, table in tables.items():
        try:
            args = options.of(table, Path(path).parent)
            sources[name] = life_source(args)
        except SymlifeError as error:
            raise type(error)(f"Part {name!r}: {_in_keys(str(error))}") from None
        files.append(args.file)
    system = System(content["diagram"], {name: x.life for name, x in sources.items()})
    return SystemFile(system, sources, times, str(content.get("title", "")), files)


def _loaded(path: str) -> dict[str, Any]:
    with open(path, "rb") as file:
        raw = file.read(_MOST_BYTES + 1)
    if len(raw) > _MOST_BYTES:
        raise DataError(f"{path} is too large: the limit is {_MOST_BYTES:,} bytes.")
    try:
        return tomllib.loads(raw.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise DataError(f"{path} is not TOML in UTF-8: {error}.") from None


def _merged(items: Iterable[tuple[str, Any]], spellings: Mapping[str, Iterable[str]]) -> dict:
    """With each key in its first spelling."""
    usual = {other: key for key, others in spellings.items() for other in others}
    found: dict[str, tuple[str, Any]] = {}
    for written, value in items:
        key = usual.get(bare := written.replace("-", "_"), bare)
        if key in found:
            raise DataError(f"Give {found[key][0]} or {written}, not both.")
        found[key] = written, value
    return {key: value for key, (_, value) in found.items()}


def _refuse_others(table: Table, known: Iterable[str], place: str) -> None:
    for key in sorted(table.keys() - set(known)):
        close = get_close_matches(key, list(known), n=1)
        hint = f" Did you mean {close[0]}?" if close else ""
        if key in _KEYS or any(key in others for others in _KEYS.values()):
            hint = f" {_FIRST}"
        raise DataError(f"There is no key {key!r} in {place}.{hint}")


def _by_name(parts: object) -> dict[str, Any]:
    """From [parts.NAME] tables, or from [[parts]] tables that each hold a name."""
    if isinstance(parts, dict):
        return parts
    if isinstance(parts, list) and all(isinstance(x, dict) and "name" in x for x in parts):
        found = {str(x.pop("name")): x for x in parts}
        if len(found) == len(parts):
            return found
    raise DataError("Give each part one table of its own, such as [parts.pump].")


def _in_keys(message: str) -> str:
    """A message about options, in the file's words."""
    message = message.replace("--param NAME=VALUE", "params, a value").replace("FILE", "file")
    return re.sub(r"--([a-z-]+)", lambda x: x[1].replace("-", "_"), message)


class _PartOptions:
    def __init__(self) -> None:
        self._parser = argparse.ArgumentParser(add_help=False, exit_on_error=False)
        add_life_options(self._parser)
        self._actions = {
            flag[2:].replace("-", "_"): action
            for action in self._parser._actions
            for flag in action.option_strings
            if action.dest not in ("json", "plot", "param")
        }

    def of(self, given: object, folder: Path) -> argparse.Namespace:
        """A bare text is a file. A model's values may stand beside it, without `params`."""
        if not isinstance(given, str | dict):
            raise DataError("It needs a table with a model and its params, or with a file.")
        table = _merged(given.items(), _PART_KEYS) if isinstance(given, dict) else {"file": given}
        file, params = table.pop("file", None), table.pop("params", {})
        if isinstance(params, list) and "model" in table:
            names = symlife.model(table["model"]).parameters
            params = dict(zip(names, params, strict=True)) if len(names) == len(params) else params
        if not isinstance(params, dict):
            raise ModelError("params must name each value, as in {scale = 1000, shape = 2}.")
        if isinstance(table.get("at"), int | float | list):
            raise DataError(f"at is for a stress here, as in at.temp = 130. {_FIRST}")
        own = _own_names(table) - self._actions.keys() - params.keys()
        params |= {x: table.pop(x) for x in list(table) if x in own}
        _refuse_others(table, [*self._actions, "file", "params", *own], "its table")
        words = [word for key, value in table.items() for word in self._words(key, value)]
        words += [f"--param={name}={value}" for name, value in params.items()]
        try:
            args = self._parser.parse_args(words)
        except argparse.ArgumentError as error:
            raise DataError(f"{error}.") from None
        args.file = None if file is None else str((folder / str(file)).absolute())
        return args

    def _words(self, key: str, value: object) -> list[str]:
        action = self._actions[key]
        flag, is_switch = action.option_strings[0], action.nargs == 0
        if is_switch and isinstance(value, bool):
            return [flag] * value
        if isinstance(value, dict) and isinstance(action.default, list):
            return [f"{flag}={name}={_text(x)}" for name, x in value.items()]
        if isinstance(value, list) and isinstance(action, argparse._AppendAction):
            return [f"{flag}={_text(x)}" for x in value]
        return [f"{flag}={_text(value)}"]


def _own_names(table: Table) -> set[str]:
    """Those that may be parameters of the part's model."""
    if "model" in table:
        return set(symlife.model(table["model"]).parameters)
    return {x for kind in KINDS for x in re.findall(r"\w+", str(table.get(kind, "")))}


def _text(value: object) -> str:
    """A pair is a range."""
    return ":".join(map(str, value)) if isinstance(value, list) else str(value)
