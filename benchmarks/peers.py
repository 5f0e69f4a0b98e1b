"""R's mixsqp and JAGS, timed from inside so that starting them is not counted against them."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from shrinklab.core.numerics.arrays import Floats, Integers

_MIXSQP = """
suppressMessages(library(mixsqp))
cells <- read.csv("cells.csv")
rates <- seq(0, sqrt(max(cells$count / cells$exposure)), length.out = 300)^2
began <- Sys.time()
L <- matrix(dpois(cells$count, outer(cells$exposure, rates)), nrow(cells))
x <- suppressWarnings(mixsqp(L, cells$frequency, control = list(verbose = FALSE)))$x
seconds <- as.numeric(Sys.time() - began, units = "secs")
cat(sprintf("%.17g", c(seconds, sum(cells$frequency * log(L %*% x / sum(x))))))
"""
# The GH prior is a beta prior times a tilt, which enters as the chance of an observed success.
_GH_MODEL = """model {
  for (i in 1:length(y)) {
    kappa[i] ~ dbeta(0.5, 0.5)
    success[i] ~ dbern(pow(tau^2 / (1 - (1 - tau^2) * kappa[i]), gamma))
    theta[i] ~ dgamma(0.5, kappa[i] / (1 - kappa[i]))
    y[i] ~ dpois(theta[i])
  }
}"""
_JAGS_RUN = """model in model.bug
data in data.R
compile
parameters in seed.R
initialize
update {burn_in}
monitor theta
update {draws}
{save}
exit
"""


def has_mixsqp() -> bool:
    probe = ["Rscript", "-e", "library(mixsqp)"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(probe, capture_output=True).returncode
    )


def has_jags() -> bool:
    return bool(shutil.which("jags"))


def mixsqp(counts: Integers, exposure: Floats | None) -> tuple[float, float]:
    """Seconds to build the likelihood table and solve it, and the log-likelihood reached."""
    rows = pd.DataFrame({"count": counts, "exposure": 1.0 if exposure is None else exposure})
    with tempfile.TemporaryDirectory() as folder:
        rows.value_counts().rename("frequency").to_csv(Path(folder, "cells.csv"))
        Path(folder, "run.R").write_text(_MIXSQP)
        seconds, log_likelihood = subprocess.check_output(["Rscript", "run.R"], cwd=folder).split()
    return float(seconds), float(log_likelihood)


def jags(counts: Integers, gamma: float, tau: float, draws: int) -> tuple[float, Floats]:
    """Seconds for 1,000 burn-in steps and the draws, and the draws of θ with a row per unit."""
    listed = ",".join(map(str, counts))
    ones = ",".join("1" * len(counts))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.bug").write_text(_GH_MODEL)
        data = f"y <- c({listed})\nsuccess <- c({ones})\ngamma <- {gamma}\ntau <- {tau}\n"
        (folder / "data.R").write_text(data)
        (folder / "seed.R").write_text('.RNG.name <- "base::Mersenne-Twister"\n.RNG.seed <- 1\n')

        def run(burn_in: int, draws: int, save: str = "") -> float:
            script = _JAGS_RUN.format(burn_in=burn_in, draws=draws, save=save)
            (folder / "run.jags").write_text(script)
            began = time.perf_counter()
            subprocess.run(["jags", "run.jags"], cwd=folder, check=True, capture_output=True)
            return time.perf_counter() - began

        seconds = run(1000, draws) - run(1, 1)
        run(1000, draws, "coda *")
        return seconds, np.loadtxt(folder / "CODAchain1.txt", usecols=1).reshape(len(counts), draws)
