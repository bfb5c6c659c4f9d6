"""What `fit_sectors` and `load` return."""

from __future__ import annotations

import dataclasses
import html
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from firmloc.inference.findings import CLUMPING_IN_SHORT
from firmloc.report.cautions import takes_zones_as_independent
from firmloc.report.closing import as_lines
from firmloc.report.findings_table import findings_frame, placebo_frame
from firmloc.report.headline import Answer, general_answers
from firmloc.report.page.flag_words import ROUTINE, in_words
from firmloc.report.typeset import all_flags
from firmloc.study.records.general import GeneralRecord
from firmloc.study.stages.sector import Sector
from firmloc.support.flags import flags_of
from firmloc.support.signatures import short_signature
from firmloc.support.titles import counted

if TYPE_CHECKING:  # these are slow to import, and only the plots need them
    from geopandas import GeoDataFrame
    from matplotlib.figure import Figure

_PLACEBO_MARK = " (placebo)"
_SHOWN = ["label", "plants", "share_papers", "share_ceiling", "clumping", "bend", "flags"]


@short_signature
class Findings:
    """The two answers for each of many sectors. It prints, and shows in a notebook, as a table.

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
    ) -> None:
        self._records, self._placebos, self._boundaries = records, placebos, boundaries
        fits = list(zip([*placebos, *records], [*placebo_data, *sector_data], strict=True))
        self._by_code = {fit[0].sector + _PLACEBO_MARK: fit for fit in fits[: len(placebos)]}
        self._by_code |= {fit[0].sector: fit for fit in fits}  # a name that both have is a sector's
        self.placebos = self._marked(placebo_frame(placebos or records)[: len(placebos)])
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
        return self._marked(findings_frame(self._records))

    def plot(self) -> Figure:
        """Draw the opening chart: each sector's share in the papers' model, and its ceiling.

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
        from firmloc.report.findings_chart import draw_findings

        return draw_findings(self._records, self._placebos)

    def plot_map(self, sector: str, zones: GeoDataFrame | None = None) -> Figure:
        """Map a sector's plants, those that its covariates predict, and the gap between them.

        Parameters
        ----------
        sector : str
            The code of a sector, or the name of a placebo. A placebo that has a sector's code is
            named as in the printed table, such as "23 (placebo)".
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

        from firmloc.report.sector_map import draw_sector_map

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
        text = table.to_string(float_format="{:.2f}".format, max_rows=60, na_rep="")
        return "\n".join([*as_lines(self._answers()), "", text, *notes])

    def _repr_html_(self) -> str:
        table, notes = self._table()
        texts = (" ".join([*answer.sentences, *answer.cautions]) for answer in self._answers())
        return "\n".join(
            [
                *(f"<p>{html.escape(text)}</p>" for text in texts),
                table.to_html(float_format="{:.2f}".format, max_rows=60, na_rep=""),
                *(f"<div><small>{html.escape(note)}</small></div>" for note in notes),
            ]
        )

    def _marked(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame.assign(data="synthetic") if self._records[0].synthetic else frame

    def _answers(self) -> list[Answer]:
        mark = [Answer("", ["These data are synthetic."])] if self._records[0].synthetic else []
        return [*mark, *general_answers(self._records, self._placebos)]

    def _table(self) -> tuple[pd.DataFrame, list[str]]:
        """The main columns, and what their flags mean."""
        frame = findings_frame([*self._records, *self._placebos])
        frame.loc[len(self._records) :, "sector"] += _PLACEBO_MARK
        frame["clumping"] = frame["externality"].map(CLUMPING_IN_SHORT)
        flags = [
            [flag for flag in in_words(flags_of(own)) if flag.weight != ROUTINE]
            for own in all_flags(frame)
        ]
        frame["flags"] = [", ".join(flag.words for flag in own) for own in flags]
        table = frame.set_index("sector")[_SHOWN]
        notes = list(
            dict.fromkeys(f"{flag.words}: {flag.meaning}" for own in flags for flag in own)
        )
        if takes_zones_as_independent(self._records):
            notes.append("To allow for neighbours, give `coordinates`, or a study its boundaries.")
        if self.warnings:
            notes.append(f"The data drew {counted(len(self.warnings), 'warning')}: see .warnings.")
        return table.loc[:, (table != "").any()], notes
