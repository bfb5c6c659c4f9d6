"""From raw files to the zone table. Knows neither the model nor the estimators."""
