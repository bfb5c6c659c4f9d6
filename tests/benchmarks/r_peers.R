# Poisson counts with a log-normal advantage. Prints, for each fitter: its name, its least processor
# time in three fits, the log-likelihood, tau and the coefficients.
data <- read.csv(commandArgs(trailingOnly = TRUE)[1])
model <- reformulate(c(setdiff(names(data), c("plants", "zone")), "(1 | zone)"), "plants")

report <- function(name, fit_once, describe) {
  seconds <- Inf
  for (attempt in 1:3) seconds <- min(seconds, sum(system.time(fit <- fit_once())[1:2]))
  cat(name, format(c(seconds, describe(fit)), digits = 12), sep = ",")
  cat("\n")
}

# With more than one node, lme4 measures the log-likelihood from that of a perfect fit.
for (nodes in c(25, 1)) {
  perfect <- if (nodes > 1) sum(dpois(data$plants, data$plants, log = TRUE)) else 0
  report(
    if (nodes > 1) "lme4 with 25 nodes" else "lme4 with Laplace's approximation",
    function() lme4::glmer(model, data, poisson, nAGQ = nodes),
    function(fit) c(logLik(fit) + perfect, lme4::getME(fit, "theta"), lme4::fixef(fit))
  )
}
if (requireNamespace("glmmTMB", quietly = TRUE)) {
  report(
    "glmmTMB",
    function() glmmTMB::glmmTMB(model, data, poisson),
    function(fit) c(logLik(fit), exp(glmmTMB::getME(fit, "theta")), glmmTMB::fixef(fit)$cond)
  )
}
