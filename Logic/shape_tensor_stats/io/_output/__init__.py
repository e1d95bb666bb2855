"""Outputs that appear whole or not at all, and never at the cost of a file that we did not write."""

from ._file import output_file
from ._folder import check_output_folder, claim_output_folder, output_folder, without_results
from ._manifest import MANIFEST

__all__ = [
    "MANIFEST",
    "check_output_folder",
    "claim_output_folder",
    "output_file",
    "output_folder",
    "without_results",
]
