# farringtonFlexible on each column of counts.csv, for its last weeks. Writes p-values to p.csv, and
# prints the CPU seconds. The settings are those that Noufaily and others (2013) recommend.
suppressMessages(library(surveillance))
counts <- as.matrix(read.csv("counts.csv"))
weeks <- as.integer(commandArgs(TRUE)[1])
series <- sts(counts, start = c(2000, 1), frequency = 52)
control <- list(
  range = (nrow(counts) - weeks + 1):nrow(counts), b = 5, w = 3, noPeriods = 10,
  pastWeeksNotIncluded = 26, weightsThreshold = 2.58, pThresholdTrend = 1, alpha = 0.01,
  thresholdMethod = "nbPlugin", limit54 = c(0, 4)
)
began <- proc.time()
found <- suppressWarnings(farringtonFlexible(series, control))
cat((proc.time() - began)[["user.self"]])
write.csv(found@control$pvalue, "p.csv", row.names = FALSE)
