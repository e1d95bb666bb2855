"""The comparison of two groups."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shape_tensor_stats as sts

from ..._errors import InputError
from ..._progress import Progress
from .._options import option
from .._shared import SeedSettings, SubjectInputs, SubjectSettings, subject_table
from .._study import Result, Study
from ._common import CohortInputs, CohortSettings, Images, MapFormat, alpha_option


@dataclass(frozen=True, kw_only=True)
class CompareInputs(CohortInputs, SubjectInputs):
    pass


@dataclass(frozen=True, kw_only=True)
class CompareSettings(CohortSettings, MapFormat, SeedSettings, SubjectSettings):
    alpha: float = alpha_option(0.5)
    pair: str | None = option(
        None,
        "For pairs: the column of the subject table that says whose scan each image is.",
        label="Pairs",
        section="Subjects",
        metavar="COLUMN",
    )
    baseline: str | None = option(
        None,
        "The group from which changes are measured; by default the first in the alphabet.",
        section="Subjects",
        metavar="NAME",
    )
    permutations: int = option(5000, "More give finer p-values, and take longer.", metavar="N", at_least=19)
    level: float = option(
        0.05,
        "The corrected p up to which a voxel joins a cluster.",
        metavar="P",
        above=0,
        below=1,
        decimals=3,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class CompareResult(Result[CompareSettings]):
    """It follows a change of ``level`` in its settings."""

    comparison: sts.tensors.GroupComparison

    def findings(self) -> list[str]:
        return sts.report.comparison_findings(self.comparison, self.settings.level)

    def caveats(self) -> list[str]:
        return sts.report.comparison_caveats(self.comparison, self.settings.level)

    def write(self, out: Path, progress: Progress) -> None:
        level, nifti = self.settings.level, self.settings.nifti
        sts.report.save_comparison(self.comparison, out, level=level, nifti=nifti, progress=progress)


class CompareStudy(Study[CompareInputs, CompareSettings, CompareResult]):
    """Find where two groups of registered images differ: in the whole tensor, in FA and in mean diffusivity.

    The table of --subjects gives each image's group, and any covariates or pairs. P-values are corrected over
    the image by permutation, and each cluster says how the groups differ: size, anisotropy or direction.
    """

    name = "tensor compare"
    inputs_class, settings_class = CompareInputs, CompareSettings
    uses_cluster, saving_share = True, 0.1

    def compute(self, inputs: CompareInputs, settings: CompareSettings, progress: Progress) -> CompareResult:
        if (table := subject_table(inputs)) is None:
            raise InputError("Give a table with a row for each image (--subjects), and its column --group.")
        images = Images(inputs, settings)
        ids = list(images)
        groups, covariates = table.match(ids, group=settings.group or "group", covariates=settings.covariate)
        names = _two_groups(groups or (), settings.baseline)
        first, second = ([n for n, group in enumerate(groups or ()) if group == name] for name in names)
        if settings.pair:
            second = _partners(first, second, table.labels(ids, settings.pair), names)
        comparison = sts.tensors.compare_groups(
            images.only([ids[n] for n in first]),
            images.only([ids[n] for n in second]),
            settings.alpha,
            covariates=covariates and {name: values[first + second] for name, values in covariates.items()},
            paired=settings.pair is not None,
            n_permutations=settings.permutations,
            random_state=settings.seed,
            normalise=settings.normalise,
            names=(f"'{names[0]}'", f"'{names[1]}'"),
            progress=progress,
        )
        return CompareResult(settings=settings, comparison=comparison)

    def sample(self, settings: CompareSettings) -> CompareInputs:
        images, columns = sts.samples.heart_groups()
        return CompareInputs(images=images, subjects=sts.io.SubjectTable(columns))

    def write_sample(self, inputs: Any, folder: Path) -> None:
        for name, heart in inputs.images.items():
            sts.io.write_tensors(folder / f"{name}.nrrd", heart)
        sts.io.write_table(folder / "subjects.csv", inputs.subjects.columns)


def _two_groups(groups: Sequence[str], baseline: str | None) -> list[str]:
    names = sorted(set(groups))
    if len(names) != 2:
        raise InputError(
            f"The images must belong to two groups, but belong to {len(names)}: {', '.join(names[:8])}. "
            "Check --group, or give the images of two groups only."
        )
    if baseline is not None and baseline not in names:
        raise InputError(f"--baseline must be {names[0]!r} or {names[1]!r}; got {baseline!r}.")
    return names[::-1] if baseline == names[1] else names


def _partners(first: list[int], second: list[int], owners: list[str], names: list[str]) -> list[int]:
    """Return the second group's images in the order of their partners in the first."""
    for rows, name in zip((first, second), names, strict=True):
        counts = Counter(owners[n] for n in rows)
        if odd := [owner for owner in dict.fromkeys(owners) if counts[owner] != 1]:
            raise InputError(
                f"A pair needs one image in each group, but {odd[0]!r} has {counts[odd[0]]} in {name!r}. "
                f"Check --pair, or leave out the images of: {', '.join(odd[:8])}."
            )
    partner = {owners[n]: n for n in second}
    return [partner[owners[n]] for n in first]
