"""Which id of one occasion belongs to which of the other."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import product

from ..._errors import InputError

_Words = tuple[str, ...]
_WORD = re.compile(r"\d+|[A-Z][a-z]+|[A-Z]+(?![a-z])|[^\W\dA-Z_]+")
_BIDS_SUBJECT = re.compile(r"sub-[A-Za-z0-9]+")
_LONGEST_TAG = 6  # words and numbers; "MR1" is two, "2021-03-04" three
_MOST_TAGS = 60


def match_ids(before: Sequence[str], after: Sequence[str]) -> dict[int, int]:
    """Return the row in ``after`` of each row in ``before`` that has a partner.

    Ids match if they are equal; or equal but for case, punctuation and leading zeros; or, if that pairs more,
    equal but for a tag that most ids of an occasion carry; or if they name one BIDS subject.
    """
    words = [_words(name) for name in before], [_words(name) for name in after]
    exact = _match(enumerate(before), enumerate(after))
    taken = set(exact.values())
    plain = exact | _match(
        ((row, own) for row, own in enumerate(words[0]) if own and row not in exact),
        ((row, own) for row, own in enumerate(words[1]) if own and row not in taken),
    )
    if len(plain) == min(len(before), len(after)):
        return plain
    tagged = [_match(one, other) for one, other in product(_untagged(words[0]), _untagged(words[1]))]
    tagged.append(_match(_subjects(before), _subjects(after)))
    best = max(tagged, key=len)
    if len(best) <= len(plain) or any(best.get(row) != partner for row, partner in exact.items()):
        return plain
    for rival in (pairs for pairs in tagged if len(pairs) == len(best)):
        for row in (row for row in rival if rival[row] != best.get(row)):
            raise InputError(
                f"The ids can be paired in more than one way: {before[row]} may or may not belong to "
                f"{after[rival[row]]}. Give each subject the same id on both occasions."
            )
    return best


def shared_id(one: str, other: str) -> str:
    """Return the parts that two ids share: "s1_T1" for "s1_pre_T1" and "s1_post_T1"."""
    theirs = Counter(re.split(r"[_ /]+", other.casefold()))
    parts = re.findall(r"([_ /]*)([^_ /]+)", one)
    return "".join(gap + part for gap, part in parts if part.casefold() in theirs).lstrip("_ /")


def _words(name: str) -> _Words:
    words = _WORD.findall(unicodedata.normalize("NFKC", name))  # macOS stores accents of file names apart
    return tuple((word.lstrip("0") or "0") if word.isdecimal() else word.casefold() for word in words)


def _subjects(ids: Sequence[str]) -> list[tuple[int, str]]:
    return [(row, match[0]) for row, name in enumerate(ids) if (match := _BIDS_SUBJECT.search(name))]


def _untagged(ids: Sequence[_Words]) -> list[list[tuple[int, Hashable]]]:
    """For no tag, and for each run of words that most ids have, return what is left of each id."""
    rests: dict[_Words, list[tuple[int, Hashable]]] = defaultdict(list)
    for row, words in enumerate(ids):
        rests[()].append((row, words))
        for start in range(len(words)):
            for stop in range(start + 1, min(start + _LONGEST_TAG, len(words)) + 1):
                rests[words[start:stop]].append((row, words[:start] + words[stop:]))
    tags = [tag for tag, rest in rests.items() if 2 * len({row for row, _ in rest}) > len(ids)]
    return [[(row, rest) for row, rest in rests[tag] if rest] for tag in sorted(tags, key=len)[:_MOST_TAGS]]


def _match(before: Iterable[tuple[int, Hashable]], after: Iterable[tuple[int, Hashable]]) -> dict[int, int]:
    """Pair the rows that share a key, where that leaves no choice on either side."""
    rows_of: dict[Hashable, list[int]] = defaultdict(list)
    for row, key in after:
        rows_of[key].append(row)
    links = {(row, partner) for row, key in before for partner in rows_of.get(key, [])[:2]}
    left, right = Counter(row for row, _ in links), Counter(partner for _, partner in links)
    return {row: partner for row, partner in sorted(links) if left[row] == right[partner] == 1}
