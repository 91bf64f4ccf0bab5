"""The few totals by which a user checks a file of lives or a book against their own system."""

from dataclasses import dataclass

from hazard_core.notices import Notice, note


@dataclass(frozen=True)
class Totals:
    """`exposure` is in person-years and `amount` is yearly. None is what the file does not have."""

    rows: int
    lives: float
    deaths: float | None = None
    exposure: float | None = None
    amount: float | None = None
    mean_age: float | None = None
    mean_birth_year: float | None = None

    @property
    def shown(self) -> dict[str, str]:
        """Each total that there is, written out, by its label."""
        figures = {
            "Rows": (self.rows, ",.0f"),
            "Lives": (self.lives, ",.0f"),
            "Deaths": (self.deaths, ",.0f"),
            "Person-years": (self.exposure, ",.1f"),
            "Amount a year": (self.amount, ",.0f"),
            "Mean age": (self.mean_age, ".1f"),
            "Mean year of birth": (self.mean_birth_year, ".1f"),
        }
        return {
            label: format(*figure) for label, figure in figures.items() if figure[0] is not None
        }

    def notice(self, place: str) -> Notice:
        figures = "; ".join(f"{label.lower()} {text}" for label, text in self.shown.items())
        return note("totals", f"Totals to check for {place}: {figures}.")
