"""Names of columns and series: which one the caller means, and which are load."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache

from loadnow._base.wording import quoted

from .words import LOAD, MEASURED, PLAIN, POWER, TARIFF, VALUE, WHOLE, Likeness, likeness, means, words

_COMPANY = re.compile(r"(?!Active|Total|Net)\w+ (Energy|Power)")  # one utility among others
# A name that is the load wherever the other stands beside it: Britain's national demand, and Home Assistant.
_CONVENTIONS = [("nd", "tsd"), ("indo", "itsdo"), ("state", "entity id")]
# T1, R1, F1 or P1, and the OBIS codes 1.8.1 or 2.8.1.
_TARIFF_CODE = re.compile(r"(?i)(?<![^\W_])(?:[trfp] ?|([12]\.(?:8|29))\.)(?=[1-9](?![^\W_]))")
_WORD = re.compile(r"[^\W\d_]{2,}?(?<=[a-z]{2})(?=[A-Z])|[^\W\d_]+|\d+")


def find_name(wanted: str, names: Sequence[str]) -> list[int]:
    """The names that match best: exactly, as messages shorten them, as words, without units, or in part."""
    plain = words(wanted)
    tests: tuple[Callable[[str], bool], ...] = (
        lambda name: name == wanted or quoted(name) == repr(wanted),
        lambda name: words(name) == plain,
        lambda name: words(re.split(r"[(\[]", name)[0]) == plain,
        lambda name: f" {plain} " in f" {words(name)} ",
        lambda name: words(without_tariff(name)) == plain,
        lambda name: not wanted.isascii() and plain in words(name),
    )
    for test in tests if plain else tests[:1]:
        if found := [n for n, name in enumerate(names) if test(name)]:
            if len(found) > 1:  # "Total Load" means the load, not its forecast
                ranks = likenesses(names)
                found = [n for n in found if ranks[n] > Likeness.NEVER] or found
            return found
    terms = wanted.split(" + ")  # as registers with no name in common are shown
    return [n for n, name in enumerate(names) if name in terms] if set(terms) <= set(names) else []


@lru_cache(maxsize=4096)
def without_tariff(name: str) -> str:
    """What the registers of one meter have in common.

    >>> without_tariff("Offtake Night"), without_tariff("Usage (kWh), tariff 2"), without_tariff("Meter 2")
    ('Offtake', 'Usage kWh', 'Meter 2')
    """
    kept, after_tariff = [], False
    for word in (found := _WORD.findall(_TARIFF_CODE.sub(r"\1 tariff ", name))):
        after_tariff = means(TARIFF, word) or (after_tariff and word.isdigit())
        if not after_tariff:
            kept.append(word)
    return name if kept == found else " ".join(kept)


def register_stems(names: Sequence[str]) -> dict[int, str]:
    """The names that differ from another in their tariff alone, each with what they have in common."""
    stems = {name: stem for name in dict.fromkeys(names) if (stem := without_tariff(name)) != name}
    counts = Counter(map(words, stems.values()))
    return {
        n: stems[name] for n, name in enumerate(names) if name in stems and counts[words(stems[name])] > 1
    }


def likenesses(names: Sequence[str]) -> list[Likeness]:
    """Registers rank alike, though "peak" alone would qualify a load, and "tariff" be a price."""
    ranks = [likeness(name) for name in names]
    for n, stem in register_stems(names).items():
        numbered, rank = any(map(str.isdigit, names[n])), likeness(stem)
        if ranks[n] > Likeness.NEVER or numbered or rank >= Likeness.QUALIFIED_LOAD:
            ranks[n] = rank
    return ranks


def by_convention(names: Sequence[str]) -> int | None:
    plain = [words(name) for name in names]
    return next((plain.index(load) for load, other in _CONVENTIONS if load in plain and other in plain), None)


def most_like_load(names: Sequence[str]) -> list[int]:
    """The names most like measured load, with any total that they may be a part of; none if none is load."""
    if (known := by_convention(names)) is not None:
        return [known]
    ranks = likenesses(names)
    best = max([*ranks, Likeness.UNKNOWN])
    named = [name for name, rank in zip(names, ranks, strict=True) if rank == best]
    if best == Likeness.POWER and len(names) > 2 and all(map(_COMPANY.fullmatch, named)):
        return [n for n, rank in enumerate(ranks) if rank >= Likeness.UNKNOWN]
    parts = all(map(may_be_a_part, named))
    return [
        n
        for n, rank in enumerate(ranks)
        if rank == best or (parts and rank >= Likeness.UNKNOWN and means(WHOLE, names[n]))
    ]


def may_be_a_part(name: str) -> bool:
    """Whether a name says whose load it is.

    >>> may_be_a_part("WALES_DEMAND"), may_be_a_part("Actual load (MW)"), may_be_a_part("Total site use")
    (True, False, False)
    """
    generic = (LOAD, MEASURED, POWER, VALUE, PLAIN)
    own = [word for word in words(name).split() if not any(pattern.search(word) for pattern in generic)]
    return bool(own) and not means(WHOLE, name)
