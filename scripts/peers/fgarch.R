# Times fGarch on the last 2500 returns of a file, and prints the seconds and the
# log-likelihood. APARCH with delta = 2 is the GJR model.
suppressMessages(library(fGarch))
returns <- tail(100 * scan(commandArgs(TRUE)[1], quiet = TRUE), 2500)
seconds <- Inf
for (round in 1:3) {
  took <- system.time(fit <- suppressWarnings(garchFit(
    ~ arma(2, 0) + aparch(1, 1), returns,
    delta = 2, include.delta = FALSE, cond.dist = "std", trace = FALSE
  )))
  seconds <- min(seconds, took[["elapsed"]])
}
cat(seconds, format(length(returns) * log(100) - fit@fit$llh, digits = 10), "\n")
