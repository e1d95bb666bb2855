"""Which rows of a subject table belong to which specimen."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from ..._errors import InputError
from ..._record import warn
from .._landmarks._header import SPECIMEN_NAMES, columns_named
from .._landmarks._numbers import is_number
from .._landmarks._wording import counted, listed

_Words: TypeAlias = tuple[str, ...]
_Found: TypeAlias = dict[int, tuple[list[int], int]]  # by specimen: its rows, and how many words agree
_SUFFIXES = re.compile(
    r"(\.(mrk|json|fcsv|csv|tsv|txt|tps|nts|pts|xlsx|nii|gz|seg|nrrd|nhdr|mh[ad]|mif|hdr|img|dcm|vt[kp]|ply|"
    r"stl|obj|jpe?g|png|tiff?|bmp))*(#[0-9]+)?$|(?<=[0-9])\.0$"
)
_SUBJECT = ("sub", "subj", "subject")
_MOST_WORDS = 40
_RIVAL = 0.8  # of the best score: a column that lacks a few ids may still be the one that was meant


@dataclass(frozen=True)
class _Column:
    name: str
    is_named: bool  # as ids are
    found: _Found

    @property
    def score(self) -> float:
        """Favours "s12" over the row number 12, and a column of scans over one of their subjects."""
        return sum(words - (len(rows) > 1) / 10 for rows, words in self.found.values())


def find_rows(columns: Mapping[str, Sequence[str]], ids: Sequence[str], source: str) -> list[list[int]]:
    """Return the rows of each specimen, which are several where the table repeats its id."""
    column = _id_column(columns, ids, source)
    cells = columns[column.name]
    if missing := [name for n, name in enumerate(ids) if n not in column.found]:
        raise InputError(
            f"{source} has no row for {len(missing)} of the {len(ids)} specimens: {listed(missing)}. Its "
            f"column {column.name!r} holds ids such as {listed(filter(None, cells), 3)}. Add the rows, "
            "correct the ids, or leave those specimens out."
        )
    rows = [column.found[n][0] for n in range(len(ids))]
    pairs = [(name, cells[own[0]]) for name, own in zip(ids, rows, strict=True)]
    loose = [f"{name!r} to {cell!r}" for name, cell in pairs if name != cell]
    if not column.is_named and (loose or column.name != next(iter(columns))):
        warn(f"The column {column.name!r} of {source} was taken as the ids.")
    if loose:
        warn(f"Ids that are spelt otherwise in {source} were matched: {listed(loose, 3)}.")
    taken = {row for own in rows for row in own}
    if spare := [cell for row, cell in enumerate(cells) if cell and row not in taken]:
        warn(f"{counted(len(spare), 'row')} of {source} matched no specimen: {listed(spare)}.")
    return rows


def _id_column(columns: Mapping[str, Sequence[str]], ids: Sequence[str], source: str) -> _Column:
    names = list(columns)
    named = [names[n] for n in columns_named(names, SPECIMEN_NAMES)]
    candidates = []
    for name in dict.fromkeys([*named, *names]):
        cells = list(filter(None, columns[name]))
        # Numbers under another heading are ages or row numbers, and what often recurs is a group.
        may_be_ids = (not named and name == names[0]) or (
            2 * len(set(cells)) > len(cells) and not all(map(is_number, cells))
        )
        if name in named or may_be_ids:
            candidates.append(_Column(name, name in named, _match(ids, columns[name], source)))
    best = max(candidates, key=lambda column: column.score)
    for other in candidates:
        is_rival = other.is_named >= best.is_named and other.score >= _RIVAL * best.score
        for n in sorted(best.found.keys() & other.found.keys()) if is_rival else ():
            if set(best.found[n][0]).isdisjoint(other.found[n][0]):
                raise InputError(
                    f"In {source}, the columns {best.name!r} and {other.name!r} could both be the ids, and "
                    f"give {ids[n]} different rows. Remove or rename the one that is not."
                )
    return best


def _match(ids: Sequence[str], cells: Sequence[str], source: str) -> _Found:
    """Match equal ids, then those of equal words; if there are none, ids of which one holds the other."""
    ours, theirs = [_words(name) for name in ids], [_words(cell) for cell in cells]
    exact, alike = _rows_by(cells), _rows_by(theirs)
    found = {n: (exact[name], len(ours[n])) for n, name in enumerate(ids) if name in exact}
    taken = {cells[row] for rows, _ in found.values() for row in rows}
    for n, words in enumerate(ours):
        # With "1" and "01" among the specimens, the row of the one is not the other's.
        rows = [row for row in alike.get(words, []) if cells[row] not in taken or "#" in ids[n]]
        if rows and n not in found:
            found[n] = rows, len(words)
    if found:
        return found
    ours, theirs = ([w[1:] if w[1:] and w[0] in _SUBJECT else w for w in side] for side in (ours, theirs))
    ways = [*_cells_within_ids(ours, theirs), *_ids_within_cells(ours, theirs)]
    best = max(ways, key=_merit, default={})
    for other in ways if len(best) == len(ids) else ():
        for n in (n for n in other if other[n][0] != best[n][0]) if _merit(other) == _merit(best) else ():
            raise InputError(
                f"{ids[n]} may belong to {cells[best[n][0][0]]!r} or to {cells[other[n][0][0]]!r} in "
                f"{source}. Write the specimens' full names in the table."
            )
    return best


def _merit(found: _Found) -> tuple[int, int]:
    return sum(words for _, words in found.values()), len({rows[0] for rows, _ in found.values()})


def _cells_within_ids(ids: Sequence[_Words], cells: Sequence[_Words]) -> Iterator[_Found]:
    """For each place in the specimens' ids, yield the longest ids of the table that stand there."""
    rows_of = _rows_by(cells)
    for runs in _runs_by_place(ids, rows_of):
        found = {n: (rows_of[words[start:stop]], stop - start) for n, words, start, stop in runs}
        # Scans may share a subject's row, but "s7_scan1" and "s8_scan1" are not both subject 1.
        before: dict[int, set[_Words]] = defaultdict(set)
        for _, words, start, stop in runs:
            before[rows_of[words[start:stop]][0]].add(words[:start])
        leads = {words[:start] for _, words, start, _ in runs}
        is_subject = all(lead and lead[-1] in _SUBJECT for lead in leads)
        is_numbered = all(any(map(str.isdecimal, lead)) for lead in leads) and len(leads) > 1
        is_bare = all(words[start].isdecimal() for _, words, start, _ in runs)
        if is_subject or not (is_bare and (is_numbered or any(len(own) > 1 for own in before.values()))):
            yield found


def _ids_within_cells(ids: Sequence[_Words], cells: Sequence[_Words]) -> Iterator[_Found]:
    """For each place in the table's ids, yield the specimens that stand there."""
    specimens_of = _rows_by(ids)
    for runs in _runs_by_place(cells, specimens_of):
        found: _Found = {}
        for row, words, start, stop in runs:
            for n in specimens_of[words[start:stop]]:
                found.setdefault(n, ([], stop - start))[0].append(row)
        yield found


def _runs_by_place(
    names: Sequence[_Words], wanted: Mapping[Hashable, object]
) -> list[list[tuple[int, _Words, int, int]]]:
    """Find ``wanted`` runs of words in ``names``, grouped by where they begin, and by where they end."""
    places: dict[int, dict[int, tuple[int, _Words, int, int]]] = defaultdict(dict)
    for n, words in enumerate(names):
        for length in range(1, len(words) + 1):  # so that the longest run at a place stays
            for start in range(len(words) - length + 1):
                if words[start : start + length] in wanted:
                    for place in (start, start + length - len(words) - 1):
                        places[place][n] = n, words, start, start + length
    return [list(runs.values()) for runs in places.values()]


def _words(name: str) -> _Words:
    """Return an id without its file suffix, case, punctuation and leading zeros."""
    plain = _SUFFIXES.sub("", unicodedata.normalize("NFKC", name[-1000:]).casefold())
    words = re.findall(r"\d+|[^\W\d_]+", plain)[-_MOST_WORDS:]
    return tuple((word.lstrip("0") or "0") if word.isdecimal() else word for word in words)


def _rows_by(keys: Sequence[Hashable]) -> dict[Hashable, list[int]]:
    rows: dict[Hashable, list[int]] = {}
    for row, key in enumerate(keys):
        if key:
            rows.setdefault(key, []).append(row)
    return rows
