"""The subject table: a row per subject, with its id, its group and its covariates."""

from ._read import read_subjects
from ._table import SubjectTable

__all__ = ["SubjectTable", "read_subjects"]
