"""Options that mean the same in every study that has them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shape_tensor_stats as sts

from .._errors import InputError
from ._options import option, source

_SUBJECTS = "Subjects"


@dataclass(frozen=True, kw_only=True)
class SeedSettings:
    seed: int = option(0, "Seed of the random numbers; the same seed repeats a run.", at_least=0)


@dataclass(frozen=True, kw_only=True)
class SubjectInputs:
    subjects: Path | sts.io.SubjectTable | None = source(
        None, "A CSV file or workbook with a row for each subject's id.", section=_SUBJECTS, metavar="TABLE"
    )


@dataclass(frozen=True, kw_only=True)
class SubjectSettings:
    group: str | None = option(
        None, "The column of the subject table that names the groups.", section=_SUBJECTS, metavar="COLUMN"
    )
    covariate: tuple[str, ...] = option(
        (),
        "Columns of the subject table to allow for, such as age; may be repeated.",
        label="Covariates",
        section=_SUBJECTS,
        metavar="COLUMN",
    )


def subject_table(inputs: SubjectInputs) -> sts.io.SubjectTable | None:
    return sts.io.read_subjects(inputs.subjects) if isinstance(inputs.subjects, Path) else inputs.subjects


def groups_and_covariates(
    table: sts.io.SubjectTable | None, settings: SubjectSettings, ids: Sequence[str]
) -> tuple[Any, Any]:
    """Return what the settings name of the subjects with these ids, or None for what they do not."""
    if table is not None:
        return table.match(ids, group=settings.group, covariates=settings.covariate)
    if settings.group or settings.covariate:
        raise InputError("--group and --covariate name columns of a subject table. Give it with --subjects.")
    return None, None
