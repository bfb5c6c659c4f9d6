"""BGV17's estimator of c, which matches the numbers of zones in bins of counts.

- After a large tie, the other bins share the zones that are left (`occupancy`).
- The search has 65 values of c, densest near zero, from well below BV15's c_min to twice the
  condensation threshold (`search`). The occupancy at each is computed once, for the data and
  all replicates (`occupancy`).
- The grid tries every fourth value, halves its step twice around the best, and ends by
  interpolating the occupancy between neighbours.
- The parabolic search stops once a step changes the distance by less than its standard deviation
  over Pólya draws. If three points are concave or in line, it redraws a noisy middle one twice at
  most, and then widens downhill. Beside the cliff of condensation it bisects (`search`).
- The outer average uses 200 states, and counts an empty bin as half a zone.
"""
