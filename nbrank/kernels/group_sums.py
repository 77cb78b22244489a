"""Loops for the joint distribution of the score sums of several groups."""

import numpy as np

from nbrank.inputs.types import Floats, Ints
from nbrank.kernels.jit import jit

_BATCH = 64
_SCRAMBLE = 0x5851F42D4C957F2D
_LANES = 32
_DECK_ENTRIES = 2**16
_BITS_USED = 24
"""Of the 53 in a uniform number. Sharing one changes no probability by more than 1e-8 of itself."""


@jit
def add_moves(
    states: Ints,
    weights: Floats,
    moves: Ints,
    move_weights: Floats,
    ceilings: Ints,
    first_alike: Ints,
    table: Ints,
) -> int:
    """Add every move to every state, and total the weights of equal results in a hash table.

    A result that exceeds `ceilings` anywhere is dropped. The entries of interchangeable groups,
    which stand side by side from ``first_alike[j]`` on, are sorted, so that one row serves for
    all their permutations. `table` comes zeroed, with a power of two of rows. A row takes a
    result packed into words, then the bits of its weight.

    Returns the number of rows filled, or -1 if the table is too small.
    """
    groups = moves.shape[1]
    slots, words = table.shape[0], table.shape[1] - 1
    masses = table.view(np.float64)
    per_word = (groups + words - 1) // words
    bits = 63 // per_word
    shift = 64
    while 1 << (64 - shift) < slots:
        shift -= 1
    result = np.empty(groups, np.int64)
    keys = np.empty((_BATCH, words), np.int64)
    homes = np.empty(_BATCH, np.int64)
    gains = np.empty(_BATCH, np.float64)
    filled = source = move = 0
    while source < len(states):
        # Results are stored a batch at a time, so that their cache misses overlap.
        batch = 0
        while batch < _BATCH and source < len(states):
            allowed = True
            for j in range(groups):
                entry = states[source, j] + moves[move, j]
                allowed &= entry <= ceilings[j]
                for place in range(first_alike[j], j):
                    other = result[place]
                    result[place] = min(other, entry)
                    entry = max(other, entry)
                result[j] = entry
            code = 0
            for word in range(words):
                key = 0
                for j in range(word * per_word, min(groups, (word + 1) * per_word)):
                    key = key << bits | result[j]
                keys[batch, word] = key
                code = (code ^ key) * _SCRAMBLE
                code = (code ^ code >> 32) * _SCRAMBLE
            homes[batch] = code >> shift & slots - 1
            gains[batch] = weights[source] * move_weights[move]
            batch += allowed
            move += 1
            if move == len(moves):
                source, move = source + 1, 0
        if 4 * (filled + batch) > 3 * slots:
            return -1
        for item in range(batch):
            masses[homes[item], words] += 0.0
        for item in range(batch):
            slot = homes[item]
            while table[slot, words] != 0:
                same = True
                for word in range(words):
                    same &= table[slot, word] == keys[item, word]
                if same:
                    break
                slot = slot + 1 & slots - 1
            filled += table[slot, words] == 0
            for word in range(words):
                table[slot, word] = keys[item, word]
            masses[slot, words] += gains[item]
    return filled


@jit
def read_table(table: Ints, states: Ints, weights: Floats) -> None:
    """Unpack the filled rows of a table from `add_moves` into `states` and `weights`."""
    groups, words = states.shape[1], table.shape[1] - 1
    masses = table.view(np.float64)
    per_word = (groups + words - 1) // words
    bits = 63 // per_word
    row = 0
    for slot in range(len(table)):
        if table[slot, words] != 0:
            for word in range(words):
                key = table[slot, word]
                for j in range(min(groups, (word + 1) * per_word) - 1, word * per_word - 1, -1):
                    states[row, j] = key & (1 << bits) - 1
                    key >>= bits
            weights[row] = masses[slot, words]
            row += 1


@jit
def add_strips(
    offsets: Ints, weights: Floats, starts: Ints, lengths: Ints, strips: Floats, total: Floats
) -> None:
    """Convolve weighted points with strips of cells, each at its start, into `total`."""
    for line in range(len(starts)):
        strip = strips[line, : lengths[line]]
        for point in range(len(offsets)):
            weight = weights[point]
            target = total[starts[line] + offsets[point] :]
            for step in range(len(strip)):
                target[step] += weight * strip[step]


@jit
def shuffled_sums(rng: np.random.Generator, scores: Floats, counts: Ints, sums: Floats) -> None:
    """Add to each row of `sums` the treatment totals of one shuffle within blocks.

    `scores` runs block by block, and adds up to zero in each. `counts` is blocks by treatments.
    A block's largest cell is never drawn: it takes what is left.

    Several copies of a block are shuffled side by side, so that no swap waits for the last. A
    uniform number times the number of choices gives a pick, and its fraction serves for the next.
    """
    blocks, treatments = counts.shape
    longest = 1
    for block in range(blocks):
        size = 0
        for j in range(treatments):
            size += counts[block, j]
        longest = max(longest, size)
    lanes = max(1, min(_LANES, len(sums), _DECK_ENTRIES // longest))
    picks_per_uniform = max(1, int(_BITS_USED / np.log2(longest + 1)))
    decks, picks = np.empty((longest, lanes)), np.empty(lanes, np.uint32)
    uniforms, totals = np.empty(lanes), np.empty(lanes)
    start = picks_left = 0
    for block in range(blocks):
        size = largest = 0
        for j in range(treatments):
            size += counts[block, j]
            if counts[block, j] > counts[block, largest]:
                largest = j
        for place in range(size):
            for lane in range(lanes):
                decks[place, lane] = scores[start + place]
        start += size
        for row in range(0, len(sums), lanes):
            place = 0
            for j in range(treatments):
                if j == largest:
                    continue
                for lane in range(lanes):
                    totals[lane] = 0.0
                for _ in range(counts[block, j]):
                    if picks_left == 0:
                        picks_left = picks_per_uniform
                        for lane in range(lanes):
                            uniforms[lane] = rng.random()
                    picks_left -= 1
                    for lane in range(lanes):
                        stretched = uniforms[lane] * (size - place)
                        uniforms[lane] = stretched - np.floor(stretched)
                        picks[lane] = place + np.int32(stretched)
                    for lane in range(lanes):
                        score = decks[picks[lane], lane]
                        decks[picks[lane], lane] = decks[place, lane]
                        decks[place, lane] = score
                        totals[lane] += score
                    place += 1
                for lane in range(min(lanes, len(sums) - row)):
                    sums[row + lane, j] += totals[lane]
                    sums[row + lane, largest] -= totals[lane]
