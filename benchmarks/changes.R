# farringtonFlexible on each column of counts.csv, for its last months. Writes p-values to p.csv, and
# prints the CPU seconds. The settings are those that Noufaily and others (2013) recommend.
suppressMessages(library(surveillance))
counts <- as.matrix(read.csv("counts.csv"))
months <- as.integer(commandArgs(TRUE)[1])
series <- sts(counts, start = c(2000, 1), frequency = 12)
control <- list(
  range = (nrow(counts) - months + 1):nrow(counts), b = 5, w = 1, noPeriods = 4,
  pastWeeksNotIncluded = 6, weightsThreshold = 2.58, pThresholdTrend = 1, alpha = 0.01,
  thresholdMethod = "nbPlugin", limit54 = c(0, 4)
)
began <- proc.time()
found <- suppressWarnings(farringtonFlexible(series, control))
cat((proc.time() - began)[["user.self"]])
write.csv(found@control$pvalue, "p.csv", row.names = FALSE)
