"""Draw the verdict on whether a fit can be trusted, and the account of how it was made.

A `Verdict` says whether the chains have `converged`, and whether the fit is `sound`: that it also
passed its review, the checks that give a fit its warnings. It may advise more iterations or other
settings. `shell/remedies.py` acts on that advice.
"""

from collections.abc import Mapping

import streamlit as st

from hazard_core.evaluation.convergence import REVIEW_PASSED, Verdict, verdict
from hazard_core.models.result import Fit
from pages.shared.server.state import workspace
from pages.shared.widgets.text import escape, show_notes


def show_verdict(fit: Fit, *, quiet: bool = False) -> Verdict:
    """Draw the verdict and return it. With `quiet`, good news takes one small line.

    `fit` must be the one that this browser tab is showing, as the verdict is cached by its key.
    """
    work = workspace()
    found = work.remember("verdict", work.current, lambda: verdict(fit))
    headline, advice = escape(found.headline), escape(found.advice)
    if not found.converged:
        st.warning(f"**{headline}** {advice}", icon=":material/warning:")
    elif not found.sound:
        st.caption(f"{headline} {advice}")
    elif quiet:
        st.caption(f":green[:material/check_circle:] {REVIEW_PASSED} {headline}")
    else:
        st.success(f"**{REVIEW_PASSED}** {headline} {advice}", icon=":material/check_circle:")
    return found


def advice_button(found: Verdict) -> bool:
    """Draw a button for the verdict's advice, if it has any, and return whether it was pressed."""
    if found.iterations:
        about = "Fit again with the same model and a longer chain."
        return st.button(f"Run {found.iterations:,} iterations", help=about)
    if found.settings:
        about = "Fit again with these settings at their defaults, and the others as they are."
        return st.button(f"Fit with the default {', '.join(found.settings)}", help=about)
    return False


def convergence_failures(fits: Mapping[str, Fit]) -> list[str]:
    """A warning for each of these named fits that has not converged."""
    found = {name: verdict(fit) for name, fit in fits.items()}
    return [f"{name}. {v.headline} {v.advice}" for name, v in found.items() if not v.converged]


def how_it_was_made(fit: Fit) -> None:
    """Draw an expander with the fit's model, method, MCMC settings and notes."""
    chain, chosen = fit.chain, fit.posterior.chosen
    lines = [f"Model: {fit.model.label}."]
    if chosen:
        values = ", ".join(f"{name} = {value}" for name, value in chosen.items())
        lines.append(f"Chosen from the data: {values}.")
    lines += [
        f"Method: {fit.posterior.method}; {len(fit.paths):,} draws in {fit.seconds:.1f} s.",
        f"Chains: {chain.chains} of {chain.iterations:,} iterations, burn-in {chain.burn_in:,}, "
        f"thinning {chain.thin}, seed {chain.seed}.",
    ]
    if fit.posterior.independent:
        lines[-1] += " For independent draws these only set their number."
    with st.expander("How this fit was made"):
        show_notes([*lines, *fit.notes, *fit.table.notes])
