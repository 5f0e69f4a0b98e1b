# The peers of benchmarks/areas.py. Reads units.csv and, if there is a map, pairs.csv.
suppressMessages({library(spdep); library(MASS); library(mgcv)})
units <- read.csv("units.csv")
n <- nrow(units)
units$id <- factor(seq_len(n))
terms <- c("offset(log(size))", grep("^x", names(units), value = TRUE))
mapped <- file.exists("pairs.csv")
if (mapped) {
  pairs <- read.csv("pairs.csv")
  near <- lapply(split(pairs$to, factor(pairs$from, seq_len(n))), sort)
}
with_mrf <- function(rank) {
  reformulate(c(terms, sprintf('s(id, bs = "mrf", k = %d, xt = list(nb = near))', rank)), "y")
}

if (commandArgs(TRUE)[1] == "time") {
  units$y <- units$y0
  set_up <- system.time(model <- bam(with_mrf(100), nb(), units, fit = FALSE))
  fitting <- system.time(predict(bam(G = model), se.fit = TRUE))
  cat(sum(set_up[1:2]), sum(fitting[1:2]), basename(dirname(sessionInfo()$BLAS)))
  quit()
}

rates <- function(y) {
  units$y <- y
  regression <- suppressWarnings(glm.nb(reformulate(terms, "y"), units))
  mean <- fitted(regression) / units$size
  found <- data.frame(
    plain = EBest(y, units$exposure)$estmm,
    EBest = EBest(y, units$size)$estmm,
    fitted = mean,
    glm.nb = mean * (y + regression$theta) / (fitted(regression) + regression$theta)
  )
  if (mapped) {
    # EBlocal gives NaN where a whole neighbourhood has no events.
    local <- EBlocal(y, units$size, structure(near, class = "nb"))$est
    found$EBlocal <- ifelse(is.finite(local) & local > 0, local, found$EBest)
    highest_rank <- with_mrf(n - length(terms))
    found$MRF <- fitted(gam(highest_rank, poisson, units, method = "REML")) / units$size
  }
  found
}
found <- lapply(units[grep("^y[0-9]", names(units))], rates)
write.csv(do.call(rbind, found), stdout(), row.names = FALSE)
