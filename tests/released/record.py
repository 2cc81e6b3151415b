"""Describes the public interface. As a script it records a release, to which the tests then hold the code.

    git worktree add ../release e36cff3
    PYTHONPATH=../release python tests/released/record.py e36cff3

That writes a folder with interface.json and a data folder, stored/. Neither is ever edited to let a change
pass.
"""

import dataclasses
import inspect
import json
import shutil
import sys
import tempfile
from pathlib import Path

import click
import numpy as np
from click.testing import CliRunner

import tmdash
from tmdash.cli import main

RELEASES = {path.parent.name: path.parent for path in Path(__file__).parent.glob("*/interface.json")}
WEEK = "synthetic/2026-01-05"
FLOWS = [f"{origin}→{destination}" for origin in ("Köln", "2") for destination in ("Köln", "2", "São Paulo")]
JSON_COMMANDS = ["list", f"decompose {WEEK}", f"events {WEEK} --gaps", "events synthetic", "tables synthetic"]
MONDAY, HOUR = np.datetime64("2026-01-05T00:00"), np.timedelta64(1, "h")
# In the connected set, the flows from Köln are down in these hours. The release last watched during them.
OUTAGE, WATCHED_HOURS = slice(200, 208), 204
COLLECTOR = "/srv/collector"


def calm_values(hours):
    """The arithmetic is exact on any machine."""
    hour, flow = np.ogrid[:hours, : len(FLOWS)]
    daily = 200 + 10 * abs(hour % 24 - 12)
    jitter = (hour * hour * 31 + flow * hour * 17) % 23
    return (daily + jitter) * (flow + 1) * 1000.25


def stored_values():
    """Hourly, with a spike, a missing cell and a missing interval."""
    values = calm_values(168)
    values[100, 2] *= 9
    values[7, 1] = values[50] = np.nan
    return values


def collected_values(hours):
    values = calm_values(hours)
    values[OUTAGE, :3] = 0
    return values


def write_table(path, values, first_hour=0):
    times = MONDAY + (first_hour + np.arange(len(values))) * HOUR
    lines = [",".join(["time", *FLOWS])]
    for time, row in zip(times, values.tolist(), strict=True):
        lines.append(",".join([str(time), *map(repr, row)]).replace("nan", ""))
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def python_facts():
    public = {name: getattr(tmdash, name) for name in tmdash.__all__}
    public |= {f"plot.{name}": getattr(tmdash.plot, name) for name in tmdash.plot.__all__}
    for name, value in public.items():
        yield f"{name} exists"
        if not inspect.isclass(value):
            if callable(value):
                yield from _signature_facts(name, value)
            continue
        yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-1])
        if dataclasses.is_dataclass(value):
            yield from _signature_facts(name, value)
            yield from (f"{name}.{field.name} is a field" for field in dataclasses.fields(value))
            yield from _member_facts(name, value)
        else:
            yield from (f"{name}.{member} exists" for member in vars(value) if not member.startswith("_"))


def _member_facts(name, owner):
    fields = {field.name for field in dataclasses.fields(owner)}
    for member_name, member in inspect.getmembers(owner):
        if member_name.startswith("_") or member_name in fields:
            continue
        if callable(member):
            yield from _signature_facts(f"{name}.{member_name}", member)
        else:
            yield f"{name}.{member_name} is a property"


def _signature_facts(name, function):
    parameters = inspect.signature(function).parameters.values()
    required = []
    for place, parameter in enumerate(parameters):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{name}() takes any {parameter.kind.description} argument"
            continue
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{name}() takes {parameter.name} in place {place}"
        if parameter.kind != parameter.POSITIONAL_ONLY:
            yield f"{name}() takes {parameter.name} by name"
        if parameter.default is parameter.empty:
            required.append(parameter.name)
        else:
            yield f"{name}() defaults {parameter.name} to {parameter.default!r}"
    # A call that gives more than is required works too.
    optional = [parameter.name for parameter in parameters if parameter.name not in required]
    yield from (f"{name}() requires only {required + optional[:more]}" for more in range(len(optional) + 1))


def command_facts():
    for name, command in {"tmdash": main, **main.commands}.items():
        arguments = [parameter for parameter in command.params if isinstance(parameter, click.Argument)]
        options = [parameter for parameter in command.params if isinstance(parameter, click.Option)]
        yield f"{name} requires {sum(argument.required for argument in arguments)} arguments"
        yield f"{name} requires the options {[option.opts[0] for option in options if option.required]}"
        for place, argument in enumerate(arguments):
            yield from _value_facts(f"{name} argument {place}", argument)
        for option in options:
            for flag in option.opts:
                yield f"{name} {flag} " + ("is a switch" if option.is_flag else "takes a value")
                yield from _value_facts(f"{name} {flag}", option)


def _value_facts(name, parameter):
    about = parameter.to_info_dict()
    if about["multiple"] or about["nargs"] == -1:
        yield f"{name} may be repeated"
    if about["default"]:
        yield f"{name} defaults to {about['default']!r}"
    if about["envvar"]:
        yield f"{name} reads {about['envvar']}"
    yield from (f"{name} may be {choice}" for choice in about["type"].get("choices", ()))


def output_facts():
    """The keys of every JSON output and of an export, with the types of their values."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "data"
        _import_week(folder)
        yield from _key_facts("watch", json.loads(_watch_outage(folder, Path(scratch) / "collector")))
        for command in JSON_COMMANDS:
            printed = _run(folder, *command.split(), "--json")
            yield from _key_facts(command.split()[0], json.loads(printed))
        _run(folder, "decompose", WEEK, "--out", folder / "export.npz")
        with np.load(folder / "export.npz") as export:
            yield from (f"export.{name} has the shape {export[name].shape}" for name in export.files)
            yield from _key_facts("export.settings", json.loads(str(export["settings"])))


def _key_facts(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _key_facts(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for item in value:
            yield from _key_facts(f"{path}[]", item)
    else:
        yield f"{path} exists"
        if value is not None:
            yield f"{path} is {type(value).__name__}"


def _run(folder, *arguments):
    ended = CliRunner().invoke(
        main, [*map(str, arguments), "--data-dir", str(folder)], catch_exceptions=False
    )
    assert ended.exit_code == 0, ended.stderr
    return ended.stdout


def _link_queries(state):
    """For each parameter, all its choices, or else the ends of its range, or else one example."""
    examples = {"string": "text", "boolean": "true", "date-time": "2026-01-05T12:00"}
    for name, schema in state.model_json_schema()["properties"].items():
        kind = schema.get("anyOf", [schema])[0]
        ends = [kind[end] for end in ("minimum", "maximum") if end in kind]
        values = kind.get("enum") or ends or [examples[kind.get("format", kind["type"])]]
        yield from (f"{name}={value}" for value in (["Europe/Berlin"] if name == "tz" else values))


def _import(folder, name, values, *flags, first_hour=0):
    with tempfile.TemporaryDirectory() as scratch:
        table = write_table(Path(scratch) / f"{name}.csv", values, first_hour)
        _run(folder, "import", table, "--unit", "bit/s", *flags)


def _import_week(folder):
    _import(folder, "synthetic", stored_values())


def _watch_outage(folder, collector):
    write_table(collector / "all.csv", collected_values(WATCHED_HOURS))
    _run(folder, "connect", "live", "--folder", collector, "--unit", "bit/s")
    return _run(folder, "watch", "live", "--json", "--until", MONDAY + WATCHED_HOURS * HOUR)


def _store(stored):
    with tempfile.TemporaryDirectory() as scratch:
        folder, collector = Path(scratch) / "data", Path(scratch) / "collector"
        _import_week(folder)
        _import(folder, "overlapping", calm_values(336))
        _import(folder, "overlapping", calm_values(336)[24:192], first_hour=24)
        _import(folder, "berlin", calm_values(240), "--timezone", "Europe/Berlin")
        _watch_outage(folder, collector)
        settings = folder / "sources/live/settings.json"
        settings.write_text(settings.read_text().replace(str(collector), COLLECTOR))
        shutil.copytree(folder, stored, ignore=shutil.ignore_patterns(".*", "cache"))


def record(release):
    # These three are not public, and are named as the release has them.
    from tmdash.traffic.files.options import OPTIONS
    from tmdash.web.page.state import State
    from tmdash.web.views import VIEWS

    folder = Path(__file__).with_name(release)
    _store(folder / "stored")
    interface = {
        "python": sorted(set(python_facts())),
        "commands": sorted(set(command_facts())),
        "output": sorted(set(output_facts())),
        "read_options": list(OPTIONS),
        "paths": [view.path for view in VIEWS],
        "queries": list(_link_queries(State)),
    }
    (folder / "interface.json").write_text(json.dumps(interface, indent=1) + "\n")


if __name__ == "__main__":
    record(sys.argv[1])
