"""The library's advice names arguments. On a page it must name the controls that stand for them."""

RAW_CELLS, MORE_OPTIONS = "above the file's raw cells", "under More options"
CONTROLS = {
    "give the hint scale": f'set "Counted in", {RAW_CELLS}',
    "the hint decimal changes it": f'"Decimal mark", {RAW_CELLS}, changes it',
    "The hint holds can name the year": f'Type the year in "The file holds", {RAW_CELLS}',
    "Name those that you want with the hint members": "Choose one of them, or export fewer",
    "say so (population_at)": f"say so {MORE_OPTIONS}",
    'population_at="mid" uses every': f"Mid-year, {MORE_OPTIONS}, uses every",
    'Read both with at_risk="initial"': f"On the Data page, choose initial exposure {MORE_OPTIONS}",
    'Read the table again with the "initial" convention': (
        f"On the Data page, choose initial exposure {MORE_OPTIONS}"
    ),
}
# Notes with these words can change the answer, so they stand by the Fit button.
WEIGHTY = ("do not both cover them", "does not say when in the year", "Check the ", "check that")


def for_a_page(message: object) -> str:
    text = str(message)
    for argument, control in CONTROLS.items():
        text = text.replace(argument, control)
    return text


def wants_other_file(refusal: object) -> bool:
    """Whether one file was refused only because deaths and population take two."""
    return any(phrase in str(refusal) for phrase in ("as a second file", "as two files"))
