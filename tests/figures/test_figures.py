import json
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plotly.colors import hex_to_rgb
from scipy.spatial.distance import pdist

from hazard_core.figures import comparison, drawing, hazards, search, theme
from hazard_core.figures.rows import rows_chart
from hazard_core.models.anchored import AnchoredBetaProcess
from hazard_core.models.beta_process import BetaProcess
from hazard_core.models.catalogue import MODELS
from hazard_core.models.chain import Chain
from hazard_core.models.fitting import fit
from hazard_core.samples import sample
from hazard_core.table import MortalityTable

CHAIN = Chain(300, 100, 1, chains=2)


@pytest.fixture(scope="module")
def fund():
    return fit(sample("fund"), BetaProcess(), CHAIN, horizon=3)


def named(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def test_a_fan_is_the_quantiles_of_its_own_cells(fund):
    figure = hazards.by_year(fund, [70], level=0.9)
    lower, median, upper = np.quantile(fund.paths[:, 70 - 55], [0.05, 0.5, 0.95], axis=0)
    line, widest = named(figure, "Age 70"), figure.data[0]
    assert line.x.tolist() == list(range(1998, 2016))
    assert line.y == pytest.approx(median, rel=1e-5)
    assert widest.y == pytest.approx([*lower, *upper[::-1]], rel=1e-5)
    assert figure.layout.shapes[0].x0 == 2012.5


def test_cells_without_deaths_are_marked_on_a_log_axis(fund):
    zeros = fund.ages[fund.table.deaths[:, -1] == 0]
    assert zeros.size
    assert named(hazards.by_age(fund, [2012]), "No deaths, 2012").x.tolist() == zeros.tolist()


def test_a_banded_surface_is_drawn_at_true_widths():
    table = sample("denmark").regroup(ages=[0, 1, 5, 50], years=10)
    cells = hazards.surface(fit(table, BetaProcess(), CHAIN)).data[0]
    assert (cells.y + 0.5).tolist() == [0, 1, 5, 50, 51]
    assert cells.text[1][0] == "Age 1-4 in 1974-1983"


def test_panels_side_by_side_share_their_axes(fund):
    other = fit(fund.table, BetaProcess(c=0), CHAIN, horizon=3)
    figure = comparison.side_by_side({"One": fund, "Other": other}, "year", 2000)
    assert figure.layout.xaxis2.matches == "x"
    assert {trace.yaxis for trace in figure.data} == {None}
    assert named(figure, "Other").xaxis == "x2"


def test_the_ring_marks_the_least_measure_of_an_unfinished_search():
    rows = pd.DataFrame({"c": [2, 2, 5], "p": [1, 4, 4], "q": [3, 9, 3], "l_in": [0.3, 0.2, 0.1]})
    figure = search.measure_over_grid(rows, "l_in")
    ring, line = named(figure, "Best"), named(figure, "c = 5")
    assert ring.y == (0.1,)
    assert line.customdata[int(ring.x[0])].tolist() == [4, 3]


def test_a_users_words_reach_plotly_as_text(fund):
    name = '<a href="x">%{y}</a>'
    marked = replace(fund, table=replace(fund.table, name=name))
    for figure in (hazards.by_age(marked), comparison.overlaid({name: marked}, "age", 70)):
        text = json.dumps(json.loads(figure.to_json()))
        assert "&lt;a href" in text
        assert "<a " not in text
        assert "%{y}" not in text


def test_each_model_and_the_independent_prior_has_a_colour_of_its_own():
    models = [*(kind() for kind in MODELS.values()), BetaProcess(c=0)]
    assert len({theme.model_colour(model) for model in models}) == len(models)
    assert theme.model_colour(AnchoredBetaProcess(c=5)) == theme.model_colour(models[0])
    assert len(set(theme.model_colours([BetaProcess(c=c) for c in range(6)]))) == 6


@given(st.floats(1e-7, 1e3), st.floats(1.05, 1e9))
def test_log_ticks_are_few_and_written_as_plain_decimals(low, ratio):
    axis = theme.value_axis([low * 2, low * 2 * ratio], log=True)
    assert 2 <= len(axis["tickvals"]) <= 10
    assert [float(text.replace(",", "")) for text in axis["ticktext"]] == axis["tickvals"]
    assert not any("e" in text for text in axis["ticktext"])


@given(st.lists(st.floats(0, 1), min_size=2, max_size=8))
def test_labels_at_line_ends_never_overlap(heights):
    figure = theme.chart("Lines", height=320)
    figure.update_layout(yaxis=theme.value_axis([0, 1]))
    lines = {f"Line {number}": y for number, y in enumerate(heights)}
    for name, y in lines.items():
        drawing.add_line(figure, [0, 1], [0, y], theme.BLUE, name)
    drawing.label_lines(figure, lines)
    places = [note.y * 320 for note in figure.layout.annotations]
    assert len(places) == len(heights)
    assert all(above - below > 15.9 for below, above in pairwise(places))


def test_long_names_stand_above_the_plot_and_leave_it_its_width(fund):
    names = [f"A fit with a very long name, of which only the last word differs: {n}" for n in "AB"]
    figure = comparison.overlaid(dict.fromkeys(names, fund), "age", 70)
    assert figure.layout.margin.r == theme.chart("").layout.margin.r
    key = re.sub("<.*?>", " ", figure.layout.annotations[-1].text)
    assert key.split() == f"● {names[0]} ● {names[1]}".split()


def test_a_title_is_wrapped_for_a_phone_and_keeps_every_word():
    title = "Forecast death probability in 2040-2044, for each group, side by side"
    text = theme.chart(title).layout.title.text
    assert max(len(line.strip()) for line in text.split("<br>")) <= 36
    assert text.replace("<br>", "") == title


def test_rows_that_differ_only_at_the_end_keep_distinct_labels():
    names = [f"Occupation: {'senior administrative staff, ' * 30}grade {n}" for n in (1, 2)]
    labels = rows_chart("Levels", "", names, [0, 1]).data[0].text
    assert [label.replace("<br>", " ") for label in labels] == names


@pytest.fixture(scope="module")
def centuries():
    deaths = np.random.default_rng(1).poisson(1.5, (3, 230))
    table = MortalityTable.from_counts(
        deaths, np.full((3, 230), 90), [70, 71, 72], range(1790, 2020)
    )
    return fit(table, BetaProcess(), CHAIN, horizon=5)


def test_a_long_history_opens_on_its_latest_years(centuries):
    figure = hazards.by_year(centuries, [71])
    assert named(figure, "Age 71").x.tolist() == list(range(1950, 2025))
    assert named(figure, "Age 71").y == pytest.approx(centuries.band()[1, 1, 160:])
    np.testing.assert_equal(named(figure, "Observed, 71").y[:70], centuries.table.observed[1, 160:])


def test_crowded_rates_become_a_line_and_none_is_lost(centuries):
    figure = hazards.by_year(centuries, [70, 71, 72], since=1790)
    line, dots = (trace for trace in figure.data if trace.name == "Observed, 70")
    observed = np.nan_to_num(centuries.table.observed[0])
    assert (line.mode, dots.mode) == ("lines", "markers")
    assert np.nan_to_num(line.y[:230]).tolist() == observed.tolist()
    alone = [
        1790 + i for i in range(230) if observed[i] == observed[max(i - 1, 0) : i + 2].sum() > 0
    ]
    assert dots.x.tolist() == alone != []
    assert "Thin grey lines" in figure.layout.title.subtitle.text.replace("<br>", "")


# Machado, Oliveira and Fernandes (2009), at full severity, and Ottosson's OKLab.
PROTAN = [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]]
DEUTAN = [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]]
CONES = [[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]]
OKLAB = [[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]


@pytest.mark.parametrize("sight", [np.eye(3), PROTAN, DEUTAN])
def test_no_two_models_look_alike_to_any_reader(sight):
    colours = {theme.model_colour(kind()) for kind in MODELS.values()} | set(theme.PALETTE)
    light = ((np.array([hex_to_rgb(each) for each in colours]) / 255 + 0.055) / 1.055) ** 2.4
    places = np.cbrt((light @ np.transpose(sight)).clip(0, 1) @ np.transpose(CONES)) @ np.transpose(
        OKLAB
    )
    assert pdist(places).min() > 0.08
