"""What `fit_sectors` and `load` return."""

from __future__ import annotations

import dataclasses
import html
import os
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from firmloc.inference.findings import linear_share
from firmloc.io.storage import read_csv
from firmloc.report.answers import Answer, as_html, as_lines
from firmloc.report.cautions import marked_flags, takes_zones_as_independent
from firmloc.report.export import write_stata, write_workbook
from firmloc.report.headline import study_answers
from firmloc.report.regression import regression_frame, regression_numbers
from firmloc.report.tables import (
    checks_table,
    coefficients_table,
    findings_frame,
    general_frame,
    linear_table,
    nonlinear_frame,
    placebo_frame,
    predictions_frame,
    printed_answers,
    sectors_table,
)
from firmloc.study.findings import GeneralRecord
from firmloc.study.finished import FinishedStudy
from firmloc.study.fit import BOOTSTRAP, SEED, Sector, linear_stage
from firmloc.study.records import LinearRecord
from firmloc.study.summary import SectorFits, Summary, read_summary
from firmloc.support.flags import by_severity
from firmloc.support.text import Item, counted, short_signature

if TYPE_CHECKING:  # these are slow to import, and only the plots need them
    from geopandas import GeoDataFrame
    from matplotlib.figure import Figure

_PLACEBO_MARK = " (placebo)"
_SYNTHETIC = "These data are synthetic."
_TABLES_OF_INGEST = ("account", "set_aside", "published")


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

    def __init__(self, study: FinishedStudy) -> None:
        self._study, self._records, self._placebos = study, study.records, study.placebos
        placebos = list(zip(study.placebos, study.placebo_data, strict=True))
        sectors = list(zip(study.records, study.sector_data, strict=True))
        self._by_code = {fit[0].sector + _PLACEBO_MARK: fit for fit in placebos}
        # A name that both have is a sector's.
        self._by_code |= {fit[0].sector: fit for fit in placebos + sectors}
        self.placebos = self._marked(placebo_frame(study.placebos, study.records))
        self.warnings = list(study.warnings)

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

    def table(self, name: str) -> pd.DataFrame:
        """One of a study's tables, with the columns of its CSV file (docs/results.md).

        Parameters
        ----------
        name : str
            Such as "linear", "coefficients", "general" or "predictions". A wrong name gets a list
            of them all. "nonlinear" needs `replicates`, or a whole run of the study.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> import numpy as np, pandas as pd, firmloc
        >>> people = np.arange(1, 201)
        >>> counts = pd.DataFrame({"mills": np.random.default_rng(1).poisson(people)})  # synthetic
        >>> found = firmloc.fit_sectors(counts, {"people": people})
        >>> found.table("predictions").columns.tolist()
        ['zone', 'sector', 'plants', 'predicted', 'status']
        """
        if name not in (tables := self._tables()):
            need = " It comes with `replicates`, or with a whole run." * (name == "nonlinear")
            raise ValueError(
                f"there is no table '{name}'.{need} Choose among: {', '.join(tables)}."
            )
        return self._marked(tables[name]())

    def regression_table(
        self, sectors: Iterable[str] | str | None = None, model: str = "polya"
    ) -> pd.DataFrame:
        """The coefficients as a journal prints them, with terms down and sectors across.

        Parameters
        ----------
        sectors : list of str, optional
            Their codes, in the order wanted. The default is all.
        model : str
            "polya" is the linear model, "multinomial" the conditional logit, and "quadratic" the
            quadratic model. "advantage" and "flexible" have unobserved heterogeneity, and errors
            that allow for spatial correlation if the zones have places.

        Returns
        -------
        DataFrame
            Of text. Under each estimate is its standard error, and its stars stand for p < 0.1,
            0.05 and 0.01. `attrs["note"]` is the note to print below it. `table("coefficients")`
            has the same as numbers.

        Examples
        --------
        >>> import numpy as np, pandas as pd, firmloc
        >>> people = np.arange(1, 201)
        >>> counts = pd.DataFrame({"mills": np.random.default_rng(1).poisson(people)})  # synthetic
        >>> found = firmloc.fit_sectors(counts, {"people": people})
        >>> found.regression_table(["mills"]).loc["log_people", "mills"].endswith("***")
        True
        """
        by_code = {fits.linear.sector: fits for fits in self._fits}
        chosen = [sectors] if np.isscalar(sectors) else by_code if sectors is None else sectors
        if not (codes := [str(code) for code in chosen]):
            raise ValueError("sectors is empty. Leave it out for a table of all the sectors.")
        return regression_frame([_sector_in(by_code, code) for code in codes], model)

    def export(self, path: str | os.PathLike[str]) -> list[Path]:
        """Write every table for Excel or Stata, with the meanings of its columns.

        Parameters
        ----------
        path : str or path
            "mine.xlsx" gives a workbook with a sheet for each table. "mine.dta" gives a Stata file
            for each, such as mine-findings.dta. Files of those names are replaced.

        Returns
        -------
        list of Path
            The files that were written.

        Examples
        --------
        >>> import numpy as np, pandas as pd, firmloc
        >>> people = np.arange(1, 201)
        >>> counts = pd.DataFrame({"mills": np.random.default_rng(1).poisson(people)})  # synthetic
        >>> found = firmloc.fit_sectors(counts, {"people": people})
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     found.export(f"{folder}/mine.dta")[0].name
        'mine-findings.dta'
        """
        writers = {".xlsx": write_workbook, ".dta": write_stata}
        if not (write := writers.get(Path(path).suffix.lower())):
            raise ValueError(f"{path} must end in {' or '.join(writers)}, for Excel or Stata.")
        return write(
            {name: self._marked(make()) for name, make in self._tables().items()}, Path(path)
        )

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

        record, data = _sector_in(self._by_code, str(sector))
        if zones is None and self._study.boundaries:
            zones = geopandas.read_file(self._study.boundaries)
        if zones is None or zones.empty:
            raise ValueError("these findings have no boundaries, so pass a GeoDataFrame of zones")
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
    def _summaries(self) -> list[Summary]:
        """The sectors' Monte Carlo tests, if all have run."""
        given = self._study.summaries
        if not all(isinstance(summary, Summary) or summary.is_file() for summary in given):
            return []
        return [one if isinstance(one, Summary) else read_summary(one) for one in given]

    @cached_property
    def _is_whole(self) -> bool:
        """Whether those tests are of today's data. `findings` may have been run again alone."""
        study = self._study
        return bool(self._summaries) and all(
            map(_is_same_fit, self._summaries, study.records, study.sector_data)
        )

    @cached_property
    def _fits(self) -> list[SectorFits]:
        return self._fits_with(BOOTSTRAP)

    def _fits_with(self, bootstrap: int) -> list[SectorFits]:
        """The sectors' fits. Short of a whole run, the linear model is fitted here."""
        if self._is_whole:
            pairs = zip(self._summaries, self._records, strict=True)
            return [SectorFits(summary.linear, record, summary) for summary, record in pairs]
        linear = (linear_stage(data, SEED, bootstrap) for data in self._study.sector_data)
        return list(map(SectorFits, linear, self._records))

    @cached_property
    def _answers(self) -> list[Answer]:
        return study_answers(self._fits_with(bootstrap=0), self._placebos)

    def _tables(self) -> dict[str, Callable[[], pd.DataFrame]]:
        """By name, what makes each table that these findings have."""
        study = self._study

        def linear() -> list[LinearRecord]:
            return [fits.linear for fits in self._fits]

        from_fits: dict[str, Callable[[], pd.DataFrame]] = {
            "findings": self.to_frame,
            "regression": lambda: regression_numbers(self._fits),
            "coefficients": lambda: coefficients_table(self._fits).frame,
            "linear": lambda: linear_table(linear()).frame,
            "nonlinear": lambda: nonlinear_frame(self._summaries),
            "general": lambda: general_frame(study.records),
            "checks": lambda: checks_table(study.records).frame,
            "placebos": self.placebos.copy,
            "predictions": lambda: predictions_frame(linear(), study.zones),
            "sectors": lambda: sectors_table(linear(), study.zones).frame,
        }
        lacking = {"nonlinear": not self._is_whole, "placebos": not study.placebos}
        tables = {name: make for name, make in from_fits.items() if not lacking.get(name)}
        # If some tests are out of date or missing, any stored table but ingest's may be old too.
        has_run = any(isinstance(one, Path) and one.is_file() for one in study.summaries)
        is_stale = has_run and not self._is_whole
        for name, stored in study.tables.items():
            if name not in from_fits and (not is_stale or name in _TABLES_OF_INGEST):
                tables[name] = (
                    partial(read_csv, stored) if isinstance(stored, Path) else stored.copy
                )
        return tables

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


def _sector_in(by_code: Mapping[str, Item], code: str) -> Item:
    if code not in by_code:
        raise ValueError(f"there is no sector '{code}'. Choose among: {', '.join(by_code)}.")
    return by_code[code]


def _is_same_fit(summary: Summary, record: GeneralRecord, data: Sector) -> bool:
    if not (stored := summary.general):  # it was stored without the model with heterogeneity
        share = linear_share(data.counts, data.polya)
        is_same = np.isclose(summary.linear.externality_elasticity, share, equal_nan=True)
        return bool(is_same) and np.array_equal(summary.linear.counts, data.counts)
    then, now = ((r.plants, r.share_papers, r.forms[0].p_linear) for r in (stored, record))
    return np.array_equal(then, now, equal_nan=True) and stored.significance == record.significance
