# The smallest value of a discrete distribution whose upper tail is at most alpha, or Inf.
upper_critical <- function(null, alpha) {
  values <- sort(null$values, decreasing = TRUE)
  tails <- cumsum(null$mass[order(null$values, decreasing = TRUE)])
  last_of_its_kind <- c(-diff(values) > 1e-9, TRUE)
  min(values[last_of_its_kind & tails <= alpha * (1 + 1e-12)], Inf)
}

equally_likely <- function(draws) list(values = draws, mass = rep(1 / length(draws), length(draws)))

# The standard error of the difference between two simulated powers. power_at(level) is R's.
# Where a critical value is simulated too, its level is off by level_se; what 4.5 times that does
# to the power is spread over the 4.5 standard errors that a comparison allows.
joint_error <- function(power_at, alpha, runs, level_se) {
  low <- power_at(alpha - 4.5 * level_se)
  high <- power_at(alpha + 4.5 * level_se)
  nearest_half <- pmin(pmax(0.5, low), high)
  step <- sum(1 / runs)
  sqrt((nearest_half * (1 - nearest_half) + step) * step) + (high - low) / 4.5
}
