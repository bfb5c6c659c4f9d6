"""From raw tables to one checked zone table. Knows neither the model nor the estimators."""
