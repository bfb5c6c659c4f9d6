"""The papers' own estimator: the c whose binned occupancy is nearest to the data's."""
