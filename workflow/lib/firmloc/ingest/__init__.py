"""From raw tables to one checked table of zones. It knows neither the model nor the estimators.

`build` runs the steps, which transform the data, and between them the `checks`, which only look.
"""
