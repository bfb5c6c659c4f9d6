"""The sorting model of Bayer and Timmins: a spillover told apart from heterogeneity."""
