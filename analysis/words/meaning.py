"""What a flag means, and which methods gave the rates and flags."""

from shrinklab.analysis.results.fitted import Fitted
from shrinklab.analysis.wording import joined, number, percent, shorten
from shrinklab.core import METHODS, RatioFlags, Result
from shrinklab.core.estimators.auto import FAMILIES
from shrinklab.core.rates import BY_RATIO

from .changes import one_series
from .pairs import pairs_meaning


def meaning(found: Fitted) -> str:
    if found.assessment.baseline.unlisted:
        return pairs_meaning(found)
    return " ".join([*_outliers(found), _rule(found), *_independence(found)])


def in_brief(found: Fitted) -> str:
    """The least that the verdict's reader must know of the method."""
    rows, assessment, said = found.rows, found.assessment, []
    if assessment.baseline.unlisted:
        return pairs_meaning(found)
    if one_series(found):
        return ""
    if assessment.chosen or assessment.analysis.rates.method != "auto":
        said.append(methods(found))
    if not (rows.are_raw or found.factors) and (rows.outlier | rows.outlier_low).any():
        said.append(f"Of those that stand out, {_may_be_wrong(assessment.fdr)}.")
    if (dispersion := assessment.baseline.noise.dispersion) > 1 and not rows.are_raw:
        said.append(
            f"The counts are noisier than chance ({dispersion:,g}-fold), which is allowed for."
        )
    return " ".join(said)


def _outliers(found: Fitted) -> list[str]:
    if not found.rows.marks_outliers:
        return []
    return ["An outlier lies beyond both chance and the real spread of the rest."]


def _independence(found: Fitted) -> list[str]:
    units, noise = found.units, found.assessment.baseline.noise
    events = "trials" if noise.proportions else "events"
    if noise.dispersion == 1:
        if units.separate_periods and units.measured_dispersion == 1:
            return []
        remedy = found.name_options("if they come in clusters, set --dispersion.")
        return [f"{events.capitalize()} are taken as independent; {remedy}"]
    how = "are taken to vary" if "dispersion" in units.options else "vary between periods"
    return [
        f"Counts {how} {noise.dispersion:,g} times as much as with independent {events}. Flags "
        f"allow for that, and intervals are up to {number(noise.dispersion**0.5)} times as wide."
    ]


def _rule(found: Fitted) -> str:
    assessment, analysis = found.assessment, found.assessment.analysis
    if assessment.rule != BY_RATIO:
        if analysis.fdr:
            return f"A flag marks a group above the background; {_may_be_wrong(analysis.fdr)}."
        why = (
            "Flags"
            if assessment.chosen
            else "The counts are sparse and share one exposure, so flags"
        )
        label = METHODS[assessment.rule].label
        return f"{why} come from {label}: a flag marks a count that it keeps as signal, not noise."
    if found.rows.are_shares:
        return _by_odds(found, assessment.ratio_flags)
    equal = analysis.flags.sample.cells.equal_exposures
    unlike = "their number of periods" if found.description.exposure_kind == "periods" else "size"
    why = "The counts are not sparse" if equal else f"The {found.rows.nouns[1]} differ in {unlike}"
    why = "Flags" if assessment.chosen else f"{why}, so flags"
    flags = assessment.ratio_flags
    bar = _against_similar(found, flags) if found.rows.by_ratio else _against_table(found, flags)
    return f"{why} come from the ratio rule: high means probably {bar}; {_may_be_wrong(flags.fdr)}."


def _by_odds(found: Fitted, flags: RatioFlags) -> str:
    share = found.rows.rate_in_words
    bars = f"the odds are probably at least {flags.ratio:g} times"
    if found.rows.by_ratio:
        bars += f" those of {_similar(found)}, and low as far below"
    else:
        bars += f" those of the typical {share(flags.typical)}, so above {share(flags.high_bar)}"
        bars += f", and low under {share(flags.low_bar)}"
    return (
        f"These are successes out of trials, so flags go by the odds ratio: high means {bars}; "
        f"{_may_be_wrong(flags.fdr)}."
    )


def _similar(found: Fitted) -> str:
    return f"a place like this, given {joined([shorten(n) for n in found.units.allows_for])}"


def _may_be_wrong(fdr: float) -> str:
    odds = f"1 in {1 / fdr:.0f}" if abs(1 / fdr - round(1 / fdr)) < 1e-6 else f"{100 * fdr:g}%"
    return f"about {odds} may be wrong"


def _against_table(found: Fitted, flags: RatioFlags) -> str:
    rows, rate = found.rows, found.rows.rate_in_words
    whole = " for the whole table" if found.assessment.baseline.expectation else ""
    said = f"at least {flags.ratio:g} times the typical {rows.noun}{whole} ({rate(flags.typical)})"
    if flags.high_bar > flags.typical * flags.ratio:
        said = f"above the overall {rows.noun}{whole} ({rate(flags.high_bar)})"
        said += f" and over {flags.ratio:g} times the typical one"
    return said + (
        f", and low under {number(flags.low_bar * rows.per, 3)}" if flags.low.any() else ""
    )


def _against_similar(found: Fitted, flags: RatioFlags) -> str:
    like = _similar(found)
    said = f"at least {flags.ratio:g} times what is typical for {like}"
    if flags.high_bar > flags.typical * flags.ratio:
        said = f"above the average for {like}"
    return said + (", and low as far below" if flags.low.any() else "")


def methods(found: Fitted) -> str:
    """Where the rates and flags come from."""
    analysis = found.assessment.analysis
    rates, flags = _with_settings(analysis.rates), _with_settings(analysis.flags)
    if found.assessment.rule == BY_RATIO:
        return f"Rates by {rates}."
    if analysis.fdr:
        return f"Rates by {rates}; flags at a false discovery rate of {100 * analysis.fdr:g}%."
    if analysis.rates is analysis.flags:
        return f"Rates and flags by {rates}."
    return f"Rates by {rates}; flags by {flags}."


def shares_of_evidence(found: Fitted) -> str:
    """How Auto weighs its priors, if it is in use."""
    analysis = found.assessment.analysis
    if auto := next(
        (fit for fit in (analysis.rates, analysis.flags) if fit.method == "auto"), None
    ):
        shares = sorted(auto.hyperparameters["shares"].items(), key=lambda pair: -pair[1])
        parts = (f"{FAMILIES[n]} {percent(s) if s < 1 else '100%'}" for n, s in shares if s)
        return f"Auto's shares of the evidence: {', '.join(parts)}."
    return ""


def _with_settings(result: Result) -> str:
    used = result.hyperparameters
    shown = [
        f"{symbol} = {number(used[name], 3)}"
        for name, symbol in (("gamma", "γ"), ("tau", "τ"))
        if name in METHODS[result.method].settings and name in used
    ]
    return METHODS[result.method].label + (f" ({', '.join(shown)})" if shown else "")
