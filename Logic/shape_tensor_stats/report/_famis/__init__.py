"""The report of a factor analysis."""

from ._content import FactorReport as FactorReport
from ._content import factor_report as factor_report
from ._files import curve_columns as famis_curve_columns
from ._files import measure_columns as famis_measure_columns
from ._files import region_columns as famis_region_columns
from ._findings import caveats as famis_caveats
from ._findings import findings as famis_findings
from ._save import save_famis

__all__ = [
    "famis_caveats",
    "famis_curve_columns",
    "famis_findings",
    "famis_measure_columns",
    "famis_region_columns",
    "save_famis",
]
