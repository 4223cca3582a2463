"""Produces the catalogue: for each rate and memory, the best scheme found without interference."""

from __future__ import annotations

import contextlib
import json
import multiprocessing
import signal
from collections.abc import Callable
from fractions import Fraction

from .._code.catalogue import FORMAT_VERSION, Entry, entries, place_of
from .._code.notation import generators_from_fec
from .._native import InputError
from .._scheme import Scheme
from .._simulation.workers import local_count
from .search import search

BER = 1e-4
MEMORIES = range(2, 7)

# Schuh, Schenk and Huber, arXiv 1301.4050, Table I: memory 4, natural 4-ASK.
PUNCTURED = {
    Fraction(4, 3): ([0o26, 0o37], "10/11"),
    Fraction(3, 2): ([0o36, 0o23], "111/100"),
    Fraction(8, 5): ([0o34, 0o31], "1010/1101"),
    Fraction(5, 3): ([0o04, 0o37], "11110/10001"),
    Fraction(12, 7): ([0o34, 0o31], "101010/110101"),
}
RATES = {
    "ask": sorted({Fraction(quarters, 4) for quarters in range(4, 16)} | set(PUNCTURED)),
    "qam": sorted(
        {Fraction(quarters, 2) for quarters in range(4, 16)} | {2 * rate for rate in PUNCTURED}
    ),
}


def published(family: str, rate: Fraction, memory: int) -> list[Scheme]:
    """The published codes of this rate and memory."""
    name = f"{2 ** int(rate + 1)}{family}"
    if rate.denominator == 1 and (family == "ask" or rate % 2):
        return [Scheme.ungerboeck(name, memory)]
    schemes = []
    if family == "ask" and memory == 4 and rate in PUNCTURED:
        generators, puncturing = PUNCTURED[rate]
        # The table does not state its bit order, so both readings count, unless catastrophic.
        for reading in (generators, generators_from_fec(generators)):
            with contextlib.suppress(InputError):
                schemes.append(Scheme(reading, puncturing))
    return schemes


def find_entry(place: tuple[str, Fraction, int]) -> Entry:
    family, rate, memory = place
    best = search(
        rate,
        memory,
        constellation=family,
        ber=BER,
        tries=3000 * memory,
        events=200,
        rivals=published(*place),
        workers=1,
    )[0]
    assert best.ebn0_db is not None
    return {
        "family": family,
        "rate": str(rate),
        "memory": memory,
        "scheme": best.scheme.as_dict(),
        "free_distance_squared": float(f"{best.free_distance_squared:.5g}"),
        "ebn0_db": round(best.ebn0_db, 2),
    }


def regenerate(workers: int | None, progress: Callable[[float], None]) -> str:
    """The text of catalogue.json, an entry a line.

    Bursts name their scheme by its entry, so the shipped ones stay as they are, and in their order.
    Only the places that have none yet are searched.
    """
    shipped = set(map(place_of, entries()))
    places = [
        (family, rate, memory)
        for family in RATES
        for rate in RATES[family]
        for memory in MEMORIES
        if (family, str(rate), memory) not in shipped
    ]
    lines = list(map(json.dumps, entries()))
    # Processes, since much of a search is Python. Ctrl-C is for this one, which ends the others.
    context = multiprocessing.get_context("spawn")
    with context.Pool(local_count(workers), signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        for entry in pool.imap(find_entry, places):
            lines.append(json.dumps(entry))
            progress((len(lines) - len(shipped)) / len(places))
    head = json.dumps({"format": "ptcm-catalogue", "format_version": FORMAT_VERSION, "ber": BER})
    return head[:-1] + ', "entries": [\n' + ",\n".join(lines) + "\n]}\n"
