# The general model: an externality and an unobserved advantage, fitted together.
