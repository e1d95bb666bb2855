"""The report of a factor analysis."""

from ._content import FactorReport, factor_report
from ._files import tables as famis_tables
from ._findings import caveats as famis_caveats
from ._findings import findings as famis_findings
from ._save import save_famis, write_famis

__all__ = [
    "FactorReport",
    "factor_report",
    "famis_caveats",
    "famis_findings",
    "famis_tables",
    "save_famis",
    "write_famis",
]
