"""Programs, flowgraphs and pickles that were written against a release keep working."""

import json
import pickle
from pathlib import Path

import pytest
from gnuradio import ptcm
from support import released

RELEASES = sorted((Path(__file__).parents[1] / "data" / "released").iterdir())


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def stored(release, name):
    return json.loads((release / f"{name}.json").read_text())


def accepts_every_call_of(old, new):
    """Parameters keep their names, places and defaults. New ones come last, with a default."""
    positional = [name for name, kind, _ in old if kind != "KEYWORD_ONLY"]
    now = {name: (kind, default) for name, kind, default in new}
    return (
        list(now)[: len(positional)] == positional
        and all(
            name in now and now[name][0] == kind and default in (None, now[name][1])
            for name, kind, default in old
        )
        and all(default is not None for name, _, default in new if name not in [p[0] for p in old])
    )


def test_the_rule_for_parameters():
    a, b, c = ([name, "POSITIONAL_OR_KEYWORD", "1"] for name in "abc")
    required = ["c", "POSITIONAL_OR_KEYWORD", None]
    assert accepts_every_call_of([a, b], [a, b, c])
    for broken in ([a], [b, a], [a, c, b], [a, b, required], [a, [*b[:2], "2"]]):
        assert not accepts_every_call_of([a, b], broken)


def test_python_names_and_parameters(release):
    now = released.python_names()
    for name, parameters in stored(release, "python").items():
        assert name in now
        assert parameters is None or accepts_every_call_of(parameters, now[name]), name


@pytest.mark.parametrize(
    ("kind", "read"), [("flags", released.flags), ("grc", released.grc_blocks)]
)
def test_flags_and_grc_parameters(release, kind, read):
    now = read()
    for name, old in stored(release, kind).items():
        assert name in now
        choices = old.pop("choices", [])
        assert old.items() <= now[name].items(), name
        assert not now[name].get("choices") or set(choices) <= set(now[name]["choices"]), name


def test_catalogue_entries(release, json_of):
    old = stored(release, "catalogue")
    entries = json_of("catalogue")["entries"]
    assert released.catalogue_digest(entries, old["entries"]) == old["sha256"]


def holds(old, new):
    """An object may have gained fields."""
    if isinstance(old, dict):
        return all(key in new and holds(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(holds, old, new))
    return old == new


def test_pickled_objects_open_whole_and_work(release, tmp_path):
    objects = pickle.loads((release / "objects.pickle").read_bytes())
    for name, state in stored(release, "pickled").items():
        assert holds(state, released.state_of(objects[name])), name
        assert repr(objects[name])
    objects["sweep"].save(tmp_path / "sweep.json")
    assert ptcm.SweepResult.load(tmp_path / "sweep.json") == objects["sweep"]
    assert len(objects["prefilter"].apply([1, 2, 3])) == 3
    assert objects["search"][0].scheme.rate == objects["scheme"].rate


def test_pickled_classes_and_functions(release):
    for name, value in pickle.loads((release / "names.pickle").read_bytes()).items():
        assert name == "__version__" or value is getattr(ptcm, name)
