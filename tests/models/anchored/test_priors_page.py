from docs import priors


def test_the_manual_has_the_priors_that_the_code_uses():
    assert priors.PAGE.read_text(encoding="utf-8") == priors.current_page(), (
        "Run `python -m docs.priors`."
    )
