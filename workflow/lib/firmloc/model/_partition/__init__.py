"""The numerics of Z, the stationary law's normalising constant.

The law is Π w(n) / Z over the states with N plants, where w(n) = Π_{k<n} g(k)/(k + 1). To see why,
take a state m of N - 1 plants and add one at i or at j. The moves between those two states both
pass through m, so they share a denominator, and detailed balance asks that adding a plant at l
multiply the weight by g_l(m_l)/(m_l + 1).

1. Multiplying each w(n) by exp(t n) leaves the law as it is. t is chosen so that independent zones
   add to N on average, and each zone then needs only a window of n (`mean_matching`).
2. A long run of integers is summed by a 16-point Gauss rule, so the cost hardly grows with N
   (`panels`).
3. The chance that the zones add to N comes from a dozen or so frequencies of their characteristic
   function, or from all of them where the total is not smooth (`law_of_total`). Leaving one zone
   out gives its marginal law (`marginals`).
4. For c > 0 the weights have a second mode, where one zone holds most plants. Z is then split by
   the size of the largest zone, and branch and bound drops the parts whose Chernoff bound is
   negligible. No zone is singled out, so tied leaders need nothing special (`slabs`).

A draw picks a slab, draws all zones but one independently, gives that one the rest, and accepts by
its weight (`draws`).
"""
