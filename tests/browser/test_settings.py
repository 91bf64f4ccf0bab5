"""Every setting of the Model page, typed rightly and wrongly, and found again in the result."""

import io
from dataclasses import asdict

import hazard_core as hc

WRONG = {
    "a": ("0", "a must be at least 1e-06, not 0."),
    "b": ("1,500", "may mean 1.5 or 1500"),
    "c": ("2.5", "c must be a whole number, not 2.5."),
    "p": ("-1", "p must be at least 0, not -1."),
    "q": ("three", 'q must be a number, not "three".'),
    "Iterations": ("", 'Iterations must be a number, not "".'),
    "Burn-in": ("1e9", "Burn-in must be at most 10,000,000, not 1e9."),
    "Thinning": ("0", "Thinning must be at least 1, not 0."),
    "Chains": ("64", "Chains must be at most 32, not 64."),
    "Seed": ("0,5", "Seed must be a whole number, not 0,5."),
    "Years to forecast": ("201", "Years to forecast must be at most 200, not 201."),
}
RIGHT = dict(
    zip(WRONG, ("0,25", "1.5", "1e3", "2", "3", "1,200", "300", "1", "3", "7", "4"), strict=True)
)
OF_THE_DEFAULT_MODEL = {
    "Long-term improvement, % a year": ("11", "1,25%"),
    "Trend window, years": ("20,5", "15"),
    "Run-off of excess mortality, %": ("-3", "37.5"),
}


def fit_on_show(user):
    return hc.load(io.BytesIO(user.download("Save fit")[1]))


def test_what_is_typed_is_used_as_meant_or_stops_the_fit(user):
    user.open("model")
    user.click("Use the Danish sample")
    user.pick_model("Published beta process")
    for label, (text, refusal) in WRONG.items():
        user.fill(label, text)
        user.sees(refusal)
    user.click("Fit")
    user.sees("Nothing was started.")
    user.at("Model")
    for label, text in RIGHT.items():
        user.fill(label, text)
    assert not user.page.get_by_text("must be").count()
    user.fit()
    fit = fit_on_show(user)
    assert fit.model == hc.BetaProcess(a=0.25, b=1.5, c=1000, p=2, q=3)
    chain = {"iterations": 1200, "burn_in": 300, "thin": 1, "chains": 3, "seed": 7}
    assert (asdict(fit.chain), fit.horizon, fit.draws.shape[:2]) == (chain, 4, (3, 900))
    user.sees("a = 0.25, b = 1.5, c = 1,000, p = 2, q = 3")
    assert "a-0-25-b-1-5" in user.download("Forecast CSV")[0]

    user.go("Model")
    user.field("c").fill("2.5")  # and straight to Fit, with no Enter
    user.click("Fit")
    user.sees("c must be a whole number, not 2.5.")
    user.at("Model")

    user.pick_model("Anchored beta process")
    user.tick("Trend and shocks")
    for label, (wrong, right) in OF_THE_DEFAULT_MODEL.items():
        user.fill(label, wrong)
        user.sees(f"not {wrong}.")
        user.fill(label, right)
    user.fit()
    wanted = hc.AnchoredBetaProcess(long_term_rate=0.0125, window=15, shock_persistence=0.375)
    assert fit_on_show(user).model == wanted
