"""The link, written out plainly from its conventions. It shares no code with the product."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from gnuradio import ptcm


@dataclass
class Symbol:
    taken: int  # data bits, up to and including this symbol's
    sums: list  # per label bit, the data bits that it sums
    window: set  # (is coded, data bit) for all that the symbol's registers hold
    flips: int = 0  # the label bits that are inverted


@dataclass
class Model:
    generators: list  # rows
    puncturing: list
    points: np.ndarray
    uncoded_bits: int = 0
    inverted: list | None = None
    feedback: int | None = None

    def scheme(self):
        return ptcm.Scheme(
            self.generators,
            self.puncturing,
            self.points,
            uncoded_bits=self.uncoded_bits,
            inverted=self.inverted,
            feedback=self.feedback and f"{self.feedback:o}",
        )

    def layout(self, periods):
        coded = len(self.points).bit_length() - 1 - self.uncoded_bits
        columns = len(self.puncturing[0])
        steps = columns * coded // math.gcd(int(np.sum(self.puncturing)), coded)
        kept = [
            (step, output)
            for step in range(steps * periods)
            for output, row in enumerate(self.puncturing)
            if row[step % columns]
        ]
        inputs, taken, symbols = [], 0, []
        for start in range(0, len(kept), coded):
            label = kept[start : start + coded]
            needed = label[-1][0] + 1
            if (start + coded) % (len(kept) // periods) == 0:
                needed += -needed % steps
            fresh = range(len(inputs), needed)
            while len(inputs) < needed:
                inputs.append(range(taken, taken + len(self.generators)))
                taken += len(self.generators)
            uncoded = range(taken, taken + self.uncoded_bits)
            taken += self.uncoded_bits

            sums, window = [[bit] for bit in uncoded], {(False, bit) for bit in uncoded}
            for step, output in label:
                sums.append([])
                for index, row in enumerate(self.generators):
                    digits = f"{row[output]:0{max(row).bit_length()}b}"
                    for delay, digit in enumerate(digits[: step + 1]):
                        window.add((True, inputs[step - delay][index]))
                        if digit == "1":
                            sums[-1].append(inputs[step - delay][index])
            for step in fresh if len(self.feedback_delays()) else ():
                first = max(0, step + 1 - self.feedback.bit_length())
                window |= {(True, bit) for (bit,) in inputs[first : step + 1]}
            flips = "".join(str(self.inverted[out] if self.inverted else 0) for _, out in label)
            symbols.append(Symbol(taken, sums, window, int(flips, 2)))
        return symbols

    def period_bits(self):
        return self.layout(1)[-1].taken

    def feedback_delays(self):
        return [
            delay for delay, digit in enumerate(f"{self.feedback or 1:b}") if delay * int(digit)
        ]

    def coded_places(self, count):
        """Which of `count` data bits enter the encoder."""
        layout = self.layout(-(-count // self.period_bits()))
        uncoded = {each.taken - 1 - i for each in layout for i in range(self.uncoded_bits)}
        return [place for place in range(count) if place not in uncoded]

    def register(self, bits, tail=0):
        """What enters the register: each bit plus the feedback, but zeros in the last `tail`."""
        if not self.feedback_delays():
            return bits
        inputs, places = np.array(bits), self.coded_places(bits.shape[-1] - tail)
        for step, place in enumerate(places):
            for delay in self.feedback_delays():
                inputs[..., place] ^= inputs[..., places[step - delay]] if delay <= step else 0
        return inputs

    def data(self, inputs, circular=False):
        """The inverse of `register`."""
        bits, places = np.array(inputs), self.coded_places(inputs.shape[-1])
        for step, place in enumerate(places):
            for delay in self.feedback_delays():
                if circular or delay <= step:
                    bits[..., place] ^= inputs[..., places[step - delay]]
        return bits

    def symbol(self, bits, symbol):
        label = 0
        for indices in symbol.sums:
            label = 2 * label + bits[..., indices].sum(axis=-1, dtype=int) % 2
        return self.points[label ^ symbol.flips]

    def samples(self, bits, taps, tail=0):
        """The noise-free samples of each row of `bits`: whole periods, with `tail` zeros last."""
        layout = self.layout(bits.shape[-1] // self.period_bits())
        return self.through(self.register(bits, tail), layout, taps)

    def tail_biting_samples(self, inputs, taps):
        """Those of the second of two rounds of the register's `inputs`."""
        layout = self.layout(2 * inputs.shape[-1] // self.period_bits())
        return self.through(np.tile(inputs, 2), layout[len(layout) // 2 :], taps)

    def through(self, inputs, layout, taps):
        symbols = np.stack([self.symbol(inputs, each) for each in layout], axis=-1)
        samples = np.zeros(symbols.shape, complex)
        for delay, tap in enumerate(taps[: len(layout)]):
            samples[..., delay:] += tap * symbols[..., : len(layout) - delay]
        return samples

    def distance(self, bits, taps, received, tail=0):
        return np.nansum(abs(self.samples(bits, taps, tail) - received) ** 2, axis=-1)

    def least_distance(self, count, tail, taps, received):
        """Exhaustive search over `count` data bits and a tail of zeros."""
        words = np.arange(1 << count)[:, None] >> np.arange(count + tail) & 1
        return self.distance(words, taps, received, tail).min()

    def rsse(self, state_counts, taps, received):
        """Paths compete if they share the bits that matter most: coded, read last, and newest.

        Returns None if a tie leaves the result open.
        """
        layout = self.layout(len(received) // len(state_counts) + 100)
        # The windows of 80 periods later, moved back, also hold the zeros from before the start.
        lead, lead_bits = 80 * len(state_counts), 80 * self.period_bits()
        windows = [{(coded, bit - lead_bits) for coded, bit in each.window} for each in layout]
        survivors, state_bits = [(0.0, (), ())], []
        for time, (sample, symbol) in enumerate(zip(received, layout, strict=False)):
            # The last symbol that reads each bit. Those to come count alike.
            live, coming = {}, lead + time + 1
            for reader in range(coming + 1 - len(taps), coming):
                live |= dict.fromkeys(windows[reader], reader)
            live |= dict.fromkeys(set().union(*windows[coming:]), coming)
            held = {*state_bits, *range(layout[time - 1].taken if time else 0, symbol.taken)}
            ranked = [
                bit
                for _, bit in sorted(live, key=lambda key: (key[0], live[key], key), reverse=True)
                if bit in held or (time == 0 and bit < 0)
            ]
            state_bits = ranked[: state_counts[(time + 1) % len(state_counts)].bit_length() - 1]
            winners, tied = {}, {}
            for metric, path, symbols in survivors:
                for fresh in itertools.product((0, 1), repeat=symbol.taken - len(path)):
                    bits = path + fresh
                    sent = (self.symbol(np.array(bits), symbol), *symbols)[: len(taps)]
                    total = metric + abs(sample - np.dot(sent, taps[: len(sent)])) ** 2
                    state = tuple(bits[bit] for bit in state_bits if bit >= 0)
                    if state in winners and abs(total - winners[state][0]) < 1e-9:
                        tied[state] = total
                    if state not in winners or total < winners[state][0]:
                        winners[state] = (total, bits, sent)
            if any(abs(winners[state][0] - total) < 1e-9 for state, total in tied.items()):
                return None
            survivors = winners.values()
        return self.data(np.array(min(survivors, key=lambda survivor: survivor[0])[1]))


def random_values(rng, count, complex_valued):
    values = rng.normal(size=count) + 1j * complex_valued * rng.normal(size=count)
    return values / np.linalg.norm(values)


def random_model(
    rng, inputs=1, uncoded_bits=0, max_memory=4, max_period_bits=6, inverted=False, recursive=False
):
    """A random scheme that is not catastrophic, with a random real or complex constellation."""
    while True:
        outputs = inputs + rng.integers(1, 3)
        size = 2 ** (uncoded_bits + int(rng.integers(1, 4)))
        model = Model(
            [
                rng.integers(0, 2 ** rng.integers(1, max_memory + 2), outputs).tolist()
                for _ in range(inputs)
            ],
            (rng.random((outputs, rng.integers(1, 4))) < 0.75).astype(int).tolist(),
            random_values(rng, size, rng.integers(2)) * size**0.5,
            uncoded_bits,
        )
        if inverted:
            model.inverted = rng.permutation([1, *rng.integers(0, 2, outputs - 1)]).tolist()
        if recursive:
            top = 1 << max(1, max(model.generators[0]).bit_length() - 1)
            model.feedback = top + int(rng.integers(1, top))
        try:
            if model.scheme().period_bits <= max_period_bits:
                return model
        except ValueError:
            continue
