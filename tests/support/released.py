"""What a release promises: its public names, flags, GRC blocks, catalogue and pickles.

Run on a release's own build, this stores them: released.py tests/data/released/VERSION
"""

import argparse
import hashlib
import inspect
import json
import pickle
import sys
from contextlib import suppress
from pathlib import Path
from unittest import mock

import numpy as np
import yaml
from gnuradio import ptcm
from gnuradio.ptcm.cli import main

# What a receiver must know of a catalogue entry. The other fields only describe it.
ON_AIR = ("family", "rate", "memory", "scheme")


def _parameters(function):
    """None for what is no Python function."""
    if not inspect.isfunction(function):
        return None
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def _members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("gnuradio.ptcm")]
    names = {name for base in own for name in (*vars(base), *vars(base).get("__annotations__", ()))}
    return {
        name: _parameters(getattr(member := getattr(kind, name, None), "__func__", member))
        for name in sorted(names)
        if name == "__init__" or not name.startswith("_")
    }


def python_names():
    names = {}
    for name in ptcm.__all__:
        value = getattr(ptcm, name)
        names[name] = _parameters(value)
        if inspect.isclass(value):
            names |= {f"{name}.{member}": given for member, given in _members(value).items()}
    return names


def flags():
    with (
        mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse,
        suppress(SystemExit),
    ):
        parse.side_effect = SystemExit
        main([])
    commands = parse.call_args[0][0]._subparsers._group_actions[0].choices
    return {
        f"{command} {flag}": {
            "default": repr(action.default),
            "takes_value": action.nargs != 0,
            "choices": list(action.choices or ()),
        }
        for command, parser in commands.items()
        for action in parser._actions
        for flag in action.option_strings
    }


def grc_blocks():
    items = {}
    for path in sorted(Path(ptcm.__path__[0], "grc").glob("*.yml")):
        block = yaml.safe_load(path.read_text())
        for each in block["parameters"]:
            items[f"{block['id']} {each['id']}"] = {
                "default": each.get("default"),
                "choices": each.get("options", []),
            }
        for side in ("inputs", "outputs"):
            for number, port in enumerate(block.get(side, ())):
                items[f"{block['id']} {side} {port.get('id', number)}"] = {
                    "domain": port.get("domain", "stream")
                }
    return items


def catalogue_digest(entries, count):
    """Of the first `count`. Later releases add theirs at the end."""
    on_air = [[entry[key] for key in ON_AIR] for entry in entries[:count]]
    return hashlib.sha256(json.dumps(on_air, sort_keys=True).encode()).hexdigest()


def _objects():
    scheme = ptcm.Scheme("13,15", "10/11")
    trellis = ptcm.Trellis(scheme, [0.8, 0.5j, 0.3], max_states=8, partitioning="uniform")
    result = ptcm.sweep(trellis, [4, 6], events=10, seed=3)
    return {
        "scheme": scheme,
        "scheme of points": ptcm.Scheme([0o7, 0o5], None, [1, 2j, -3, -1j]),
        "trellis": trellis,
        "trellis with other taps": trellis.with_taps([1, 0.5, 0.2, 0.1, 0.05]),
        "prefilter": ptcm.Prefilter([0.6, 0.8]),
        "packet": ptcm.PacketReceiver().receive(ptcm.modulate_packet(b"kept", "5/2", 3))[0],
        "sweep": result,
        "spectrum": trellis.distance_spectrum(2),
        "search": ptcm.search("4/3", 2, tries=20, events=10, ber=1e-2)[:2],
        "statistics": ptcm.ber_counter().statistics(),
        "warning": ptcm.NotMinimumPhaseWarning("kept"),
    }


def state_of(value):
    """All that an object holds, as JSON values."""
    if isinstance(value, ptcm.Trellis):
        return [repr(value), list(value.states)]
    if isinstance(value, np.ndarray):
        return [str(value.dtype), repr(value.tolist())]
    if isinstance(value, dict):
        return {str(key): state_of(item) for key, item in value.items()}
    if hasattr(value, "_asdict"):
        return state_of(value._asdict())
    if isinstance(value, list):
        return [state_of(item) for item in value]
    if hasattr(value, "__dict__") and not isinstance(value, ptcm.Scheme | Warning):
        return state_of(vars(value))
    return repr(value)


def store(folder):
    entries = json.loads(Path(ptcm.__path__[0], "catalogue.json").read_text())["entries"]
    objects = _objects()
    # A class or a function is pickled as its module and its name.
    by_name = {name: getattr(ptcm, name) for name in ptcm.__all__}
    by_name = {name: each for name, each in by_name.items() if not inspect.isbuiltin(each)}
    promises = {
        "python": python_names(),
        "flags": flags(),
        "grc": grc_blocks(),
        "catalogue": {"entries": len(entries), "sha256": catalogue_digest(entries, len(entries))},
        "pickled": state_of(objects),
    }
    folder.mkdir(parents=True)
    (folder / "objects.pickle").write_bytes(pickle.dumps(objects))
    (folder / "names.pickle").write_bytes(pickle.dumps(by_name))
    for name, items in promises.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in items.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    store(Path(sys.argv[1]))
