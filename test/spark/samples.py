"""Seeded rows in families of near copies, so that every threshold has pairs on both sides of it."""

import random

ALPHABETS = ["ab", "abcdefghijklmnopqrstuvwxyz", "aéßø ", "aя中文😀"]
WORDS = [*"abcdefgh", "é", "中", "seven77", "eight888", "x" * 254, "y" * 255, "z" * 300]
WORDS += [f"word{number}" for number in range(600)]


def _families(seed, count, sizes, pick_universe, swaps=False):
    generator = random.Random(seed)
    made = []
    while len(made) < count:
        universe = pick_universe(generator)
        base = generator.choices(universe, k=generator.choice(sizes))
        for _ in range(generator.randint(1, 8)):
            copy = list(base)
            for _ in range(generator.randint(0, 2 + len(base) // 6)):
                at = generator.randint(0, len(copy))
                copy[at : at + generator.randint(0, 1)] = generator.choices(
                    universe, k=generator.randint(0, 1)
                )
            if swaps and copy:
                at = generator.randrange(len(copy))
                copy[at : at + 2] = reversed(copy[at : at + 2])
            made.append(copy)
    generator.shuffle(made)
    return made[:count]


def strings(seed, count, sizes=(0, 1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 26, 40, 64, 130), swaps=False):
    families = _families(seed, count, sizes, lambda g: g.choice(ALPHABETS), swaps)
    return ["".join(made) for made in families]


def sets(seed, count, sizes=(0, 1, 2, 3, 4, 5, 8, 10, 16, 30, 70, 330)):
    """Lists of words, with repeats."""
    return _families(seed, count, sizes, lambda g: WORDS[: g.choice([10, 40, 600, 600])])


def values_for(measure, seed, count):
    """Text, with a null and one value that is much repeated."""
    if measure.startswith(("edit", "osa", "jaro")):
        values = strings(seed, count, swaps=not measure.startswith("edit"))
    elif measure == "name_similarity":
        values = [" ".join(words).title() for words in sets(seed, count, (0, 1, 2, 2, 3, 4))]
    else:
        values = [" ".join(words) for words in sets(seed, count)]
    values[::13] = ["the very same value"] * len(values[::13])
    values[1] = None
    return values


def numbered(values, first=1):
    return list(enumerate(values, first))
