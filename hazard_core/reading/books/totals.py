"""The totals of a book."""

import numpy as np
import pandas as pd

from hazard_core.reading.rows.totals import Totals


def book_totals(book: pd.DataFrame) -> Totals:
    """Means are over lives. The amount includes pensions that are not yet in payment."""
    count = book["count"].to_numpy(float) if "count" in book else np.ones(len(book))

    def mean(name: str) -> float | None:
        return float(book[name] @ count / count.sum()) if name in book and count.any() else None

    return Totals(
        len(book),
        float(count.sum()),
        amount=float(book["amount"] @ count),
        mean_age=mean("age"),
        mean_birth_year=None if "age" in book else mean("born"),
    )
