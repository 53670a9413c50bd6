"""A user's diffusion: its walks and its observations, against closed forms."""

import math

import numpy as np
import pytest
from scipy import stats

import crossingtree
from crossingtree import Diffusion, InputError
from crossingtree.processes import make_process
from crossingtree.processes.numerics.diffusion_steps import tabulate
from crossingtree.processes.process import Design

SHORT = Design(1250, 5)


def rng():
    return np.random.default_rng(5)


def delta(process, design=SHORT):
    return process.calibrate(design, rng()).delta


@pytest.mark.parametrize(
    "drift", ["-8 * x", "-a*x", lambda x: -8 * x, lambda x: math.copysign(8 * abs(x), -x)]
)
def test_ou_as_a_users_diffusion_gives_the_built_in_delta_and_rates(drift):
    design = {"crossings": 1250, "horizon": 5, "paths": 200, "name": "same"}
    own = crossingtree.power(Diffusion(drift=drift, volatility=1, constants={"a": 8}), **design)
    built_in = crossingtree.power("ou", alpha=8, **design)
    assert own.delta[0] == pytest.approx(built_in.delta[0], rel=1e-10)
    assert own.n_rejected.tolist() == built_in.n_rejected.tolist()


def test_other_processes_as_a_users_diffusion():
    feller = delta(make_process("feller", {"kappa": 6, "mu": 0.2}))
    assert delta(Diffusion(drift="6*(0.2-x)", volatility="sqrt(x)", lower=0)) == pytest.approx(feller)
    assert delta(Diffusion(drift="-6*(0.2+x)", volatility="sqrt(-x)", upper=0)) == pytest.approx(feller)
    drift = delta(make_process("drift", {"alpha": 4, "sigma": 2}))
    assert delta(Diffusion(drift=4, volatility=2, start=-7.3)) == pytest.approx(drift)


def test_a_diffusion_is_found_at_any_place_and_scale():
    far = Diffusion(drift="-8*(x - 100)", volatility=0.01)
    assert delta(far) == pytest.approx(0.01 * 0.0630781, rel=1e-5)
    tiny = Diffusion(drift="2*(1e-4 - x)", volatility="0.015*sqrt(x)", lower=0).sample(rng(), 5000, 2, 0.004)
    assert stats.kstest(tiny[:, 0], stats.gamma(16 / 9, scale=9e-4 / 16).cdf).pvalue > 0.001
    assert delta(Diffusion(drift="-3*sign(x - 0.01)", volatility=1)) == pytest.approx(0.063, rel=0.01)


def test_a_start_off_the_lattice_splits_by_the_scale_function():
    chain = Diffusion(drift=0, volatility=1, start=0.125).chain(0.1, 5)
    assert dict(zip(chain.points[chain.start > 0], chain.start[chain.start > 0], strict=True)) == (
        pytest.approx({1: 0.75, 2: 0.25})
    )


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"drift": "1e15 - x", "volatility": 1, "start": 1e15}, "lost in rounding"),
        ({"drift": "1 - x", "volatility": "sqrt(x)", "start": 1}, "give `lower` or `upper`"),
        ({"drift": "0.02*x", "volatility": "0.4*x", "start": 1}, "give `lower` or `upper`"),
        ({"drift": 0, "volatility": "(x - 0.123)^2", "start": 1}, "give `lower` or `upper`"),
        ({"drift": "1 - 2*x", "volatility": 0.1, "lower": 0, "upper": 1, "delta": 0.6}, "fewer than two"),
        ({"drift": "-x", "volatility": "x"}, "volatility not 0"),
        ({"drift": "-x", "volatility": 1, "lower": 2, "start": 1}, "increasing order"),
        ({"drift": "-alpha * x", "volatility": 1}, "drift: unknown name 'alpha'"),
    ],
)
def test_unusable_diffusions(parameters, message):
    with pytest.raises(InputError, match=message):
        crossingtree.power("diffusion", crossings=1250, horizon=5, **parameters)


def given(drift, volatility, **rest):
    return Diffusion(drift=drift, volatility=volatility, **rest)


def walks(process, size, crossings, count):
    return process.chain(size, crossings).walks(crossings, rng(), count)


def last_points(found):
    return np.array([found.positions(i)[-1] for i in range(len(found))])


def near(share, expected, count):
    return abs(share - expected) <= 3.5 * math.sqrt(expected * (1 - expected) / count)


@pytest.mark.parametrize(
    ("process", "mean", "share_above"),
    [
        (given("-40*x*(x-1.2)*(x-3)", 1), 2.998, 1),
        (given("100*(x-x^3)", 1), 0, 0.5),
        (given("1000*sign(x) - x", 1), 0, 0.5),
        (given("1000*sign(x) - x + log(3)/4000", 1), 500, 0.75),
        # The same φ in both wells, and twice the volatility in the upper: a quarter of the density.
        (given("20*(x-x^3) * (1.5 + sign(x)/2)^2", "1.5 + sign(x)/2"), -0.5874, 0.2),
    ],
)
def test_a_stationary_start_is_shared_among_the_wells(process, mean, share_above):
    chain = process.chain(0.05, 100)
    assert chain.start[chain.points > 0].sum() == pytest.approx(share_above, abs=1e-3)
    assert 0.05 * chain.start @ chain.points == pytest.approx(mean, rel=1e-3, abs=1e-3)
    assert near(np.mean(last_points(chain.walks(100, rng(), 1000)) > 0), share_above, 1000)
    assert near(np.mean(process.sample(rng(), 2000, 3, 0.004)[:, -1] > 0), share_above, 2000)


def test_a_narrow_well_gets_its_share_and_keeps_it():
    process = given("-x - 8e4*(x-2)*exp(-(x-2)^2/1e-4)", 1)
    x = np.linspace(-7, 7, 140_001)
    density = np.exp(8 * np.exp(-((x - 2) ** 2) / 1e-4) - x**2)
    share = density[abs(x - 2) < 0.075].sum() / density.sum()
    chain = process.chain(0.05, 100)
    assert chain.start[abs(chain.points - 40) <= 1].sum() == pytest.approx(share, abs=1e-3)
    assert near(np.mean(abs(process.sample(rng(), 1000, 2, 0.01)[:, 1] - 2) < 0.075), share, 1000)
    table = tabulate(process.coefficients, 0, 1, 8)
    beside = (abs(table.x[:-1] - 2) > 0.1) & (abs(table.x[:-1]) < 5)
    assert (3 * np.sqrt(table.step) < abs(table.x[:-1] - 2))[beside].all()  # no step leaps over it


def test_a_chain_with_no_law_of_its_own_starts_from_the_diffusions():
    """This one is a simple random walk, and X has a Student law with variance 1."""
    chain = given(0, "1 + x^2").chain(0.2, 10)
    assert chain.start @ (0.2 * chain.points) ** 2 == pytest.approx(1, abs=0.02)


def test_a_law_that_is_piled_against_its_boundary():
    """A third of this Gamma law lies below 1e-24."""
    x = given("0.01 - x", "sqrt(x)", lower=0).sample(rng(), 5000, 1, 1)
    assert near(np.mean(x < 1e-10), stats.gamma.cdf(2e-10, 0.02), 5000)


@pytest.mark.parametrize(
    "process",
    [
        given("30*sin(x)", 1),
        given("x", 1),
        given(0, 1),
        given("-x/(1+x^2)/2", 1),
        given("-x + x^3/1000", 1),
        given("x^3", "1+x^2"),
        given(0, "0.2*x", lower=0),
        given("-x", "sqrt(x)", lower=0),
    ],
)
def test_no_stationary_law(process):
    with pytest.raises(InputError, match="no stationary law"):
        process.check(SHORT, None)


@pytest.mark.parametrize(
    ("process", "law"),
    [
        (given("2*(1-x)", "x", lower=0), stats.invgamma(5, scale=4)),
        (given("0.1*(1-x)", "x", lower=0), stats.invgamma(1.2, scale=0.2)),
        (given(0, "sqrt(1+x^2)"), stats.cauchy()),
        (given("-x", "sqrt(1+x^2)"), stats.t(3, scale=3**-0.5)),
        (given("0.1 - x", "sqrt(x)", lower=0), stats.gamma(0.2, scale=0.5)),
        (given("0.3 - x", "sqrt(x*(1-x))", lower=0, upper=1), stats.beta(0.6, 1.4)),
        (given(-1, 1, lower=0.013), stats.expon(0.013, 0.5)),
        (given("1e6 + 0.3 - x", "sqrt(x - 1e6)", lower=1e6), stats.gamma(0.6, 1e6, 0.5)),
        (given("-3*sign(x)", 1), stats.laplace(scale=1 / 6)),
        (given("-100*x", 1e-12), stats.norm(0, 1e-12 / 200**0.5)),
        (given(lambda x: 1 - math.exp(x), 1), stats.loggamma(2, -math.log(2))),
    ],
)
def test_walks_and_samples_have_the_stationary_law(process, law):
    x = process.sample(rng(), 2000, 2, 0.25)
    assert min(stats.kstest(column, law.cdf).pvalue for column in x.T) > 0.001
    size = (law.ppf(0.75) - law.ppf(0.25)) / 50
    chain = process.chain(size, 10)
    for point in np.rint(law.ppf([0.6, 0.9, 0.99]) / size):
        below = chain.start[chain.points <= point].sum()
        assert below == pytest.approx(law.cdf((point + 0.5) * size), abs=1e-3)


def test_with_a_heavy_tail_the_crossings_take_the_horizon():
    """N crossings are over when the quadratic variation reaches about Nδ²."""
    process = given("2*(1-x)", "x", lower=0)
    size = delta(process, Design(400, 0.5))
    variation = np.cumsum(process.sample(rng(), 1000, 500, 0.01) ** 2, axis=1) * 0.01
    assert 0.01 * np.mean(np.sum(variation < 400 * size**2, axis=1) + 0.5) == pytest.approx(0.5, rel=0.07)


@pytest.mark.parametrize(
    ("volatility", "lower", "steps_down", "ends_at"),
    [("0.2*x", 0, 4, 1), ("0.3*sqrt(x)", 0, 4, 0), ("x^2", 0, 4, 1), (1, 0, 4, 0), (1, 0.25 - 1e-6, 3, 1)],
)
def test_a_null_is_a_simple_random_walk_until_it_stops(volatility, lower, steps_down, ends_at):
    """Only a boundary on the lattice that is reached in a finite time makes a last crossing."""
    found = walks(given(0, volatility, lower=lower, start=1), 0.25, 41, 4000)
    last = last_points(found)
    assert set(last[found.lengths < 41]) == {ends_at}
    # By reflection. Where the last step is not seen, a walk is short if that was its 41st.
    steps = 41 if steps_down == 4 and ends_at else 40
    ups = (steps - steps_down) // 2
    stopped = stats.binom.cdf(ups, steps, 0.5) + stats.binom.cdf((steps - steps_down - 1) // 2, steps, 0.5)
    assert near(np.mean(found.lengths < 41), stopped, 4000)


def test_a_path_may_stop_before_its_first_point():
    found = walks(given(0, 1, lower=-0.03, upper=0.95, start=-0.02), 0.1, 10**4, 3000)
    assert near(np.mean(last_points(found) == 9), 0.01 / 0.98, 3000)
    assert near(np.mean(found.lengths > 0), 1 / 3 * 3 / 13, 3000)


@pytest.mark.parametrize("volatility", ["0.2*x", "0.3*sqrt(x)"])
def test_the_textbook_nulls_have_their_size(volatility):
    rates = crossingtree.power(given(0, volatility, start=1, lower=0), crossings=1250, horizon=5, paths=2000)
    (row,) = rates.query("test == 'verdict' and level == 0").itertuples()
    assert 0.03 < row.n_rejected / 2000 < 0.065
    assert near(row.n_short / 2000, 2 * stats.norm.sf(1 / row.delta / 1250**0.5), 2000)


def test_a_reflecting_boundary_on_the_lattice_is_crossed_to():
    """A squared Bessel process of dimension 1 is W², which leaves (−√δ, √δ) after a mean time of δ."""
    chain = given(1, "2*sqrt(x)", lower=0, start=1).chain(0.1, 20)
    assert chain.points[0] == 0
    assert chain.up_probability[:2] == pytest.approx([1, 0.5**0.5])
    assert chain.duration[:2] == pytest.approx([0.1, 0.1 * (2**0.5 - 1)], rel=1e-5)
    assert not chain.stops.any()


def test_a_process_that_explodes_before_the_horizon_has_no_delta():
    with pytest.raises(InputError, match="no δ makes that many crossings"):
        delta(given("x^2", 1, start=1), Design(20, 50))


def test_a_jump_in_the_volatility():
    """Without drift the density goes as 1/σ², so the calm side has 100 times the other's."""
    x = given(0, "1.1 + 0.9*sign(x - 0.4)", lower=0.3, upper=10.4).sample(rng(), 1000, 11, 0.004)
    assert near(np.mean(x[:, -1] < 0.4), 0.5, 1000)


def test_a_drift_that_swamps_the_noise():
    chain = given(2, 1e-4, start=0).chain(0.01, 10)
    assert chain.mean_duration(10) == pytest.approx(0.005)


def test_the_visits_of_a_long_walk_are_added_up_in_stages(monkeypatch):
    chain = given("1 - x", "0.3*sqrt(x)", lower=0, start=3).chain(0.01, 500)
    whole = chain.mean_duration(500)
    monkeypatch.setattr("crossingtree.processes.numerics.chain._STAGE", 7)
    assert chain.mean_duration(500) == pytest.approx(whole, rel=1e-12)


def cev(x):
    """dX = √X dW from 1, at time 1, is a Poisson(2) sum of exponentials."""
    return stats.ncx2.sf(4, 2, 4 * x)


@pytest.mark.parametrize(
    ("process", "cdf"),
    [
        (given("0.5*x", "x", lower=0, start=1), stats.lognorm(1).cdf),
        (given(0, "sqrt(x)", lower=0, start=1), cev),
        (given(0, "sqrt(-x)", upper=0, start=-1), lambda x: np.where(x < 0, 1 - cev(abs(x)), 1)),
        (given(0, 1, lower=0, start=1), lambda x: stats.norm.cdf(x - 1) + stats.norm.sf(x + 1)),
        (given(0.5, "2*sqrt(x)", lower=0, start=1), stats.ncx2(0.5, 1).cdf),
        (given(0, "x^2", lower=0, start=1), lambda x: stats.ncx2.sf(x**-2, 3, 1)),
        (given("-3*x", 2, start=5), stats.norm(5 * math.exp(-3), (-4 * math.expm1(-6) / 6) ** 0.5).cdf),
    ],
)
def test_samples_have_the_transition_law(process, cdf):
    x = process.sample(rng(), 5000, 3, 0.5)[:, -1]
    points = np.quantile(x, np.arange(0.05, 1, 0.1))
    assert np.abs((x[:, None] <= points).mean(axis=0) - cdf(points)).max() < 1.95 / 5000**0.5


def test_an_absorbed_sample_stays():
    x = given(0, "sqrt(x*(1-x))", lower=0, upper=1, start=0.3).sample(rng(), 2000, 41, 0.5)
    assert set(x[:, -1]) == {0, 1}
    assert near(x[:, -1].mean(), 0.3, 2000)
    assert not np.diff(x)[(x[:, :-1] == 0) | (x[:, :-1] == 1)].any()


@pytest.mark.parametrize(
    ("process", "message"),
    [
        (given("x^2", 1, start=1), "blew up"),
        (given(0, "sqrt(x)", start=0.01), "give `lower` or `upper`"),
        (given("-1e9*x", 1), "too fast"),
        (given("x", 1), "no stationary law"),
    ],
)
def test_samples_that_cannot_be_drawn(process, message):
    with pytest.raises(InputError, match=message):
        process.check_observations(SHORT)


def test_samples_alone_need_no_walks():
    for process in (
        given(0, 1, start=0),
        make_process("exp_martingale", {}),
        make_process("noisy", {"step": 1}),
    ):
        process.check_observations(SHORT)
    with pytest.raises(InputError, match="grid steps"):
        make_process("heston", {"step": 1e-9}).check_observations(SHORT)
