"""Covariates as a standardised design matrix, and what the data can say about each of them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firmloc.support.arrays import Floats, Ints, refuse_where

INTERCEPT = "intercept"
_RANK_TOLERANCE = 1e-11  # on eigenvalues of the correlation matrix


class Design(NamedTuple):
    """The standardised design matrix, and how to get back to the covariates' own units."""

    terms: tuple[str, ...]  # every covariate given
    kept: Ints  # the terms that have a column
    matrix: Floats  # [zone, column]: ones, then the kept terms as z-scores
    centres: Floats
    scales: Floats
    constant: tuple[str, ...]
    collinear: tuple[str, ...]  # all that share in a dependency, kept or not
    per_log: Floats  # [zone, term]: the term's derivative in the log of its covariate
    transforms: tuple[str, ...]  # by term: log, log1p or none

    def in_natural_units(self, coefficients: Floats) -> Floats:
        """Convert the columns' coefficients to those of the intercept and all terms.

        They lie along the last axis. A term that was not kept gets NaN.
        """
        result = np.full((*coefficients.shape[:-1], len(self.terms) + 1), np.nan)
        slopes = coefficients[..., 1:] / self.scales
        result[..., 0] = coefficients[..., 0] - slopes @ self.centres
        result[..., 1 + self.kept] = slopes
        return result


def make_design(
    covariates: Mapping[str, ArrayLike], zones: int, transforms: Mapping[str, str] | None = None
) -> Design:
    """Standardise the covariates, and drop those that are constant or collinear.

    `covariates` enter log attractiveness as they are.

    `transforms` says how each term was made from its covariate, which only the elasticities need. A
    term that it does not name is a logarithm.
    """
    terms = tuple(covariates)
    values = np.empty((len(terms), zones))
    per_log = np.ones((zones, len(terms)))
    kinds = tuple((transforms or {}).get(term, "log") for term in terms)
    for j, (term, transform) in enumerate(zip(terms, kinds, strict=True)):
        column = np.asarray(covariates[term], dtype=float)
        if column.shape != (zones,):
            raise ValueError(f"{term} has shape {column.shape}, but there are {zones} zones")
        refuse_where(~np.isfinite(column), column, term, "finite")
        values[j] = column
        if transform == "none":
            per_log[:, j] = column
        elif transform == "log1p":
            per_log[:, j] = -np.expm1(-column)  # x / (1 + x)
    centres = values.mean(axis=1)
    values -= centres[:, None]
    scales = np.sqrt(np.einsum("ij,ij->i", values, values) / max(zones - 1, 1))
    varies = scales > 1e-12 * np.abs(centres)
    kept = np.flatnonzero(varies)
    standard = values[kept] / scales[kept, None]
    dependent = dependent_columns(standard.T)
    involved = kept[dependent]
    while dependent.size:  # drop the last of the dependent terms, until none is left
        kept, standard = np.delete(kept, dependent[-1]), np.delete(standard, dependent[-1], axis=0)
        dependent = dependent_columns(standard.T)
    matrix = np.ones((zones, kept.size + 1))
    matrix[:, 1:] = standard.T
    constant = tuple(term for term, moves in zip(terms, varies, strict=True) if not moves)
    collinear = tuple(terms[i] for i in involved)
    return Design(
        terms, kept, matrix, centres[kept], scales[kept], constant, collinear, per_log, kinds
    )


def dependent_columns(matrix: Floats) -> Ints:
    """The columns that take part in a linear dependency."""
    sizes, directions = np.linalg.eigh(matrix.T @ matrix)
    flat = directions[:, sizes < _RANK_TOLERANCE * len(matrix)]
    return np.flatnonzero((np.abs(flat) > 1e-4).any(axis=1))


def separating_columns(matrix: Floats, counts: Ints) -> Ints:
    """The columns whose estimates run off to infinity, as when no plant lies where a dummy is 1."""
    occupied = counts > 0
    suspects = dependent_columns(matrix[occupied])
    if suspects.size:
        from scipy.optimize import linprog  # slow to import, and seldom needed

        # Is there a direction that lowers some empty zones and moves no other zone?
        empty = matrix[~occupied]
        best = linprog(
            empty.sum(axis=0),
            A_ub=empty,
            b_ub=np.zeros(len(empty)),
            A_eq=matrix[occupied],
            b_eq=np.zeros(occupied.sum()),
            bounds=(-1, 1),
        )
        if best.success and best.fun > -1e-6:
            return suspects[:0]
    return suspects
