import numpy as np

from shrinklab.core.inputs.noise import Noise

GENERATOR = np.random.default_rng(4)
PUPILS = GENERATOR.integers(20, 300, 60)
PASSES = GENERATOR.binomial(PUPILS, GENERATOR.beta(17, 3, 60))
SCHOOLS = "school,passes,pupils\n" + "".join(
    f"s{at},{passes},{pupils}\n"
    for at, (passes, pupils) in enumerate(zip(PASSES, PUPILS, strict=True))
)


def control(widgets, label):
    return next(each for each in widgets if each.label == label)


def found(app):
    return app.session_state["_remembered_analyse_findings"][1]


def test_the_controls_override_the_noise_and_reach_the_shown_code(run_page):
    app = run_page("analyse")
    app.file_uploader[0].upload("schools.csv", SCHOOLS.encode()).run()
    assert found(app).assessment.baseline.noise.proportions
    control(app.selectbox, "Successes out of trials").set_value(False)
    control(app.number_input, "Dispersion").set_value(2.0).run()
    assert not app.exception
    assert found(app).assessment.baseline.noise == Noise(proportions=False, dispersion=2.0)
    assert any("proportions=False" in c.value and "dispersion=2.0" in c.value for c in app.code)
