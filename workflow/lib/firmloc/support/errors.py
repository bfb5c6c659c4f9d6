"""The errors that firmloc raises on purpose."""

RECIPES = "docs/recipes.md shows how to prepare a table with pandas."
WANTED_LAYOUT = f"""
    firmloc wants a row for each area and sector, of one year and with no totals:

        area,sector,plants
        01001,23,22
        01001,31,14

    {RECIPES}"""


class FirmlocError(Exception):
    """A fault whose message is meant for the user, and needs no traceback."""


class InputError(FirmlocError, ValueError):
    """A config or data file cannot be used. The message names the file, the place and the cure.

    A study raises it, and so does the `firmloc` command. It is a kind of `ValueError`, which is
    what the estimators raise for a bad argument.

    Examples
    --------
    >>> import firmloc
    >>> issubclass(firmloc.InputError, ValueError)
    True
    """


class AccuracyError(FirmlocError, ArithmeticError):
    """The stationary law cannot be computed to its stated accuracy.

    The methods of `Equilibrium` raise it where a few zones hold very many plants and c is not zero.
    A fit does not raise it, but puts a flag in its `status`.

    Examples
    --------
    >>> import firmloc
    >>> try:
    ...     firmloc.Equilibrium([1, 1], total=10**7, c=-1e-15).mean()
    ... except firmloc.AccuracyError:
    ...     print("Use firmloc.simulate for this law.")
    Use firmloc.simulate for this law.
    """
