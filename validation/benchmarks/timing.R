# Time the job in a folder by the rules of measuring.py, and print its answer and times as JSON.
# Arguments: folder, long seconds, budget in seconds, fewest calls, packages.
arguments <- commandArgs(trailingOnly = TRUE)
limits <- setNames(as.numeric(arguments[2:4]), c("long", "budget", "fewest"))
for (package in arguments[-(1:4)]) suppressMessages(library(package, character.only = TRUE))

scope <- new.env()
for (path in Sys.glob(file.path(arguments[1], "*.bin"))) {
  scope[[sub(".bin", "", basename(path), fixed = TRUE)]] <- readBin(path, "double", file.size(path) / 8)
}
job <- eval(parse(text = c("function() {", readLines(file.path(arguments[1], "job.R")), "}")), scope)

RNGkind("L'Ecuyer-CMRG") # so that forked workers have seeded streams too
set.seed(2)
once <- function() {
  wall <- Sys.time()
  used <- proc.time()
  answer <- job()
  used <- proc.time() - used
  list(answer = answer, times = c(as.numeric(Sys.time() - wall, units = "secs"), sum(used[-3])))
}

# The packages are loaded and nothing is left to compile, so a long first call counts as warm.
first <- once()
calls <- if (first$times[1] >= limits["long"]) rbind(first$times) else matrix(0, 0, 2)
while (sum(calls[, 1]) < limits["long"] &&
       (nrow(calls) < limits["fewest"] || sum(calls[, 1]) < limits["budget"])) {
  calls <- rbind(calls, once()$times)
}

numbers <- function(values) paste(sprintf("%.17g", as.numeric(values)), collapse = ", ")
object <- function(fields, form) {
  sprintf("{%s}", paste(sprintf(form, names(fields), sapply(fields, numbers)), collapse = ", "))
}
timing <- list(
  seconds = median(calls[, 1]), processor_seconds = median(calls[, 2]),
  calls = nrow(calls), first_seconds = first$times[1]
)
cat(sprintf("[%s, %s]\n", object(first$answer, '"%s": [%s]'), object(timing, '"%s": %s')))
if (file.exists("/proc/self/status")) writeLines(readLines("/proc/self/status"))
