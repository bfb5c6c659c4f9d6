"""What `fit_sectors` and `load` return."""

from __future__ import annotations

import dataclasses
import html
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from firmloc.report.answers import Answer, as_html, as_lines
from firmloc.report.cautions import marked_flags, takes_zones_as_independent
from firmloc.report.headline import study_answers
from firmloc.report.tables import findings_frame, placebo_frame, printed_answers
from firmloc.study.findings import GeneralRecord
from firmloc.study.fit import Sector, linear_stage
from firmloc.study.summary import SectorFits, read_summary
from firmloc.support.flags import by_severity
from firmloc.support.text import counted, short_signature

if TYPE_CHECKING:  # these are slow to import, and only the plots need them
    from geopandas import GeoDataFrame
    from matplotlib.figure import Figure

_PLACEBO_MARK = " (placebo)"
_SYNTHETIC = "These data are synthetic."


@short_signature
class Findings:
    """The results for many sectors. It prints the three answers, and a row for each sector.

    Attributes
    ----------
    placebos : DataFrame
        The rows of `tables/placebos.csv`. It is empty if there are no placebos.
    warnings : list of str
        What a study said about its data.

    Examples
    --------
    >>> import numpy as np, pandas as pd, firmloc
    >>> people = np.arange(1, 201)
    >>> counts = pd.DataFrame({"mills": np.random.default_rng(1).poisson(people)})  # synthetic
    >>> found = firmloc.fit_sectors(counts, {"people": people}, placebos=counts)
    >>> found.placebos["placebo"].tolist(), found.warnings
    (['mills'], [])
    """

    def __init__(
        self,
        records: Sequence[GeneralRecord],
        placebos: Sequence[GeneralRecord],
        sector_data: Sequence[Sector],
        placebo_data: Sequence[Sector],
        warnings: Sequence[str] = (),
        boundaries: Path | None = None,
        summaries: Sequence[Path] = (),
    ) -> None:
        self._records, self._placebos, self._boundaries = records, placebos, boundaries
        fits = list(zip([*placebos, *records], [*placebo_data, *sector_data], strict=True))
        self._by_code = {fit[0].sector + _PLACEBO_MARK: fit for fit in fits[: len(placebos)]}
        self._by_code |= {fit[0].sector: fit for fit in fits}  # a name that both have is a sector's
        self.placebos = self._marked(placebo_frame(placebos, records))
        self._sector_data, self._summaries = sector_data, summaries
        self.warnings = list(warnings)

    def to_frame(self) -> pd.DataFrame:
        """A row for each sector.

        Returns
        -------
        DataFrame
            The columns of `tables/findings.csv`, such as `share_papers` and `share_ceiling`.

        Examples
        --------
        >>> import numpy as np, pandas as pd, firmloc
        >>> people = np.arange(1, 201)
        >>> counts = pd.DataFrame({"mills": np.random.default_rng(1).poisson(people)})  # synthetic
        >>> firmloc.fit_sectors(counts, {"people": people}).to_frame()["sector"].tolist()
        ['mills']
        """
        return self._marked(findings_frame(self._records, self._placebos))

    def plot(self) -> Figure:
        """Draw each sector's share in the linear model, its upper bound, and any placebo.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import numpy as np, pandas as pd, firmloc
        >>> people = np.arange(1, 201)
        >>> counts = pd.DataFrame({"mills": np.random.default_rng(1).poisson(people)})  # synthetic
        >>> chart = firmloc.fit_sectors(counts, {"people": people}).plot()
        >>> chart.axes[0].get_yticklabels()[0].get_text()
        'mills'
        """
        from firmloc.report.charts import draw_findings

        return draw_findings(self._records, self._placebos)

    def plot_map(self, sector: str, zones: GeoDataFrame | None = None) -> Figure:
        """Map a sector's plants, those that its covariates predict, and the gap between them.

        Parameters
        ----------
        sector : str
            The code of a sector, or the name of a placebo. A placebo that has a sector's code is
            named with a mark, such as "23 (placebo)".
        zones : GeoDataFrame, optional
            The shapes, with the zones' codes as the index or in a column `zone`. A study that was
            run with boundaries has its own.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import geopandas, numpy as np, pandas as pd, shapely, firmloc
        >>> people, (y, x) = np.arange(1, 201), np.divmod(range(200), 20)
        >>> counts = pd.DataFrame({"mills": np.random.default_rng(1).poisson(people)})  # synthetic
        >>> zones = geopandas.GeoDataFrame(geometry=shapely.box(x, y, x + 1, y + 1))
        >>> maps = firmloc.fit_sectors(counts, {"people": people}).plot_map("mills", zones)
        >>> maps.axes[0].get_title()
        'Plants'
        """
        import geopandas

        from firmloc.report.notebook import draw_sector_map

        if str(sector) not in self._by_code:
            raise ValueError(f"there is no sector '{sector}'. See to_frame()['sector'].")
        if zones is None and self._boundaries:
            zones = geopandas.read_file(self._boundaries)
        if zones is None or zones.empty:
            raise ValueError("these findings have no boundaries, so pass a GeoDataFrame of zones")
        record, data = self._by_code[str(sector)]
        if any(record is placebo for placebo in self._placebos):
            record = dataclasses.replace(record, sector=record.sector + _PLACEBO_MARK)
        return draw_sector_map(record, data, zones)

    def __repr__(self) -> str:
        table, notes = self._table()
        text = table.to_string(float_format="{:.3f}".format, max_rows=60, na_rep="")
        mark = [_SYNTHETIC] if self._records[0].synthetic else []
        return "\n".join([*mark, *as_lines(self._answers), text, *notes]).lstrip()

    def _repr_html_(self) -> str:
        table, notes = self._table()
        mark = [f"<p><b>{_SYNTHETIC}</b></p>"] if self._records[0].synthetic else []
        return "\n".join(
            [
                *mark,
                *(as_html(answer, "h4") for answer in self._answers),
                table.to_html(float_format="{:.3f}".format, max_rows=60, na_rep=""),
                *(f"<div><small>{html.escape(note)}</small></div>" for note in notes),
            ]
        )

    def _marked(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame.assign(data="synthetic") if self._records[0].synthetic else frame

    @cached_property
    def _answers(self) -> list[Answer]:
        if self._summaries and all(file.is_file() for file in self._summaries):
            sectors = [SectorFits.of(read_summary(file)) for file in self._summaries]
            # The findings may have been run again on their own, after a change of the data.
            if all(map(_is_same_fit, sectors, self._records)):
                return study_answers(sectors, self._placebos)
        linear = (linear_stage(data) for data in self._sector_data)
        return study_answers(list(map(SectorFits, linear, self._records)), self._placebos)

    def _table(self) -> tuple[pd.DataFrame, list[str]]:
        """The main columns, and what their flags mean."""
        frame = findings_frame(self._records, self._placebos)
        flags = [by_severity(marked_flags(record)) for record in self._records]
        answers = pd.DataFrame(map(printed_answers, self._records))
        table = frame[["sector", "label", "plants"]].join(answers)
        table = table.join(frame.filter(["share_placebo"])).set_index("sector")
        table["flags"] = [", ".join(flag.label for flag in marked) for marked in flags]
        notes = list(
            dict.fromkeys(f"{flag.label}: {flag.meaning}" for of_row in flags for flag in of_row)
        )
        if takes_zones_as_independent(self._records):
            notes.append("To allow for neighbours, give `coordinates`, or a study its boundaries.")
        if self.warnings:
            notes.append(f"The data drew {counted(len(self.warnings), 'warning')}: see .warnings.")
        return table.loc[:, (table != "").any()], notes


def _is_same_fit(fits: SectorFits, record: GeneralRecord) -> bool:
    if not (stored := fits.general):
        return False
    then, now = ((r.plants, r.share_papers, r.forms[0].p_linear) for r in (stored, record))
    return np.array_equal(then, now, equal_nan=True) and stored.significance == record.significance
