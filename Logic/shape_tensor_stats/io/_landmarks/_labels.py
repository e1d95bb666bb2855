"""Which label of one specimen stands for which of another."""

import re
import unicodedata
from collections.abc import Sequence

_NUMBERED = re.compile(r"([^0-9]*)([0-9]{1,9})")


def numeric_order(labels: Sequence[str]) -> list[int]:
    """Return the order that sorts 1, 10, 2 or LM1, LM10, LM2 by number. Other labels keep theirs."""
    matches = [match for label in labels if (match := _NUMBERED.fullmatch(label))]
    if len(matches) < len(labels) or len({match[1].casefold() for match in matches}) > 1:
        return list(range(len(labels)))
    return sorted(range(len(labels)), key=lambda index: int(matches[index][2]))


def folded(name: str) -> str:
    """Return a name without what differs unseen, or only in letter case."""
    return unicodedata.normalize("NFKC", name).casefold()


def label_keys(labels: Sequence[str]) -> tuple[str, ...]:
    """Return labels without what varies harmlessly: case, punctuation, and the name before their numbers."""
    words = [" ".join(re.findall(r"[^\W_]+", folded(label))) for label in labels]
    if len(set(words)) < len(set(labels)):  # as for Pog on the bone, and pog or Pog' on the skin
        return tuple(labels)
    names = [word.rstrip("0123456789") for word in words]
    if len(set(names)) > 1 or names[0] in words:
        return tuple(words)
    return tuple(word.removeprefix(names[0]).lstrip("0") or "0" for word in words)


def order_by_label(keys: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """Return the rows that put ``keys`` in the order of ``wanted``. Rows without a match fill the gaps."""
    row_of = {key: row for row, key in enumerate(keys)}
    if len(row_of) < len(keys) or len(set(wanted)) < len(wanted):
        return list(range(len(keys)))
    spare = iter(sorted(row_of[key] for key in row_of.keys() - set(wanted)))
    return [row_of[key] if key in row_of else next(spare) for key in wanted]
