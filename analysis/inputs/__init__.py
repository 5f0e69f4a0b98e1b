"""What the estimators are given: the units, with their strata, periods, covariates and areas."""
