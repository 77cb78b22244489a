# Values as whole multiples of their last decimal place. Sums and differences of these are exact,
# so that 0.825 - 0.775 ties with 0.375 - 0.325. A value off the grid, such as 1/3, is not rounded.
on_grid <- function(values, decimals) {
  if (is.null(decimals)) return(values)
  scaled <- values * 10^decimals
  ifelse(is.finite(scaled) & round(scaled) / 10^decimals == values, round(scaled), scaled)
}
