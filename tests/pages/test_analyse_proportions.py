import numpy as np

GENERATOR = np.random.default_rng(4)
PUPILS = GENERATOR.integers(20, 300, 60)
PASSES = GENERATOR.binomial(PUPILS, GENERATOR.beta(17, 3, 60))
SCHOOLS = "school,passes,pupils\n" + "".join(
    f"s{at},{passes},{pupils}\n"
    for at, (passes, pupils) in enumerate(zip(PASSES, PUPILS, strict=True))
)


def control(widgets, label):
    return next(each for each in widgets if each.label == label)


def test_the_controls_override_the_noise_and_reach_the_shown_code(run_page):
    app = run_page("analyse")
    app.file_uploader[0].upload("schools.csv", SCHOOLS.encode()).run()
    assert any("odds ratio" in each.value for each in app.markdown)
    control(app.selectbox, "Successes out of trials").set_value(False)
    control(app.number_input, "Dispersion").set_value(2.0).run()
    assert not app.exception
    assert "one common rate" in app.subheader[0].value
    assert any("proportions=False" in c.value and "dispersion=2.0" in c.value for c in app.code)
