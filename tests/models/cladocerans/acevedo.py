"""Table 3 of Acevedo (1994), with its delay equations as printed. Shares no code with the model.

`p` holds the parameters under the service's names, and `water(t)` gives the seven forcings.
"""

import math
from types import SimpleNamespace

import numpy as np

STAGES = ("neonate", "adult")


def daylength(t, latitude):
    declination, phi = 0.4093 * math.sin(2 * math.pi * (t - 82.2) / 365), math.radians(latitude)
    height = -math.sin(phi) * math.sin(declination) - 0.1047
    return 7.639 * math.acos(height / (math.cos(phi) * math.cos(declination)))


def _falling(x):
    return 1 / (1 + math.exp(x))


def _tolerated(x, low, high):
    return max(0.0, 4 * (x - low) * (high - x) / (high - low) ** 2)


def _fastest(p, stage):
    return p[f"{stage}_length"] / p[f"{stage}_delay"]


def _death_rate(p, stage, deficit):
    G_max = _fastest(p, stage)
    starving = _falling(
        (p["starvation_midpoint"] * G_max - deficit) / (p["starvation_width"] * G_max)
    )
    return p[f"{stage}_mortality"] * (1 + p["starvation_increase"] * starving)


def _ingestion(c):
    return c.food_factor * c.temperature_factor * c.photoperiod_factor * c.stress_factor


def _algae(p, c):
    chlorophyll = 1000 * c.food * p["cell_carbon"] / p["carbon_to_chlorophyll"]
    theta = 0.0088 * chlorophyll + 0.053 * chlorophyll ** (2 / 3) + p["extinction"]
    depth, s = theta * p["euphotic_depth"], c.light / p["optimal_light"]
    c.light_factor = math.e / depth * (math.exp(-s * math.exp(-depth)) - math.exp(-s))
    c.algal_temperature_factor_1, c.algal_temperature_factor_2 = (
        _tolerated(c.temperature, p[food]["min_temperature"], p[food]["max_temperature"])
        for food in ("food_1", "food_2")
    )


def columns(p, water, t, state):
    """Every column at one moment, from the state variables at that moment."""
    c = SimpleNamespace(time=t, **state, **water(t))
    c.eggs, c.males = c.developing_eggs + c.resting_eggs, c.male_neonates + c.male_adults
    c.total, c.food = c.eggs + c.neonates + c.adults + c.males, c.food_1 + c.food_2
    c.hatching = float(
        c.thermal_sum > p["thermal_threshold"] and c.photoperiod_sum > p["photoperiod_threshold"]
    )
    c.food_factor = c.food / (c.food + p["half_saturation"])
    c.temperature_factor = _tolerated(c.temperature, p["min_temperature"], p["max_temperature"])
    c.photoperiod_factor = _tolerated(c.photoperiod, p["min_photoperiod"], p["max_photoperiod"])
    c.stress_factor = _falling((c.stress - p["stress_midpoint"]) / p["stress_width"])
    c.switching_fraction = _falling((p["switch_threshold"] - _ingestion(c)) / p["switch_width"])
    ratio = c.males / c.adults if c.adults > 0 else 0.0
    c.mating_factor = ratio / (p["mating_ratio"] + ratio)

    alpha = c.food_1 / c.food
    quality = p["food_1"]["quality"] * alpha + p["food_2"]["quality"] * (1 - alpha)
    c.neonate_growth, c.adult_growth = (_fastest(p, i) * _ingestion(c) * quality for i in STAGES)
    c.neonate_mortality = _death_rate(p, "neonate", c.neonate_deficit)
    c.adult_mortality = _death_rate(p, "adult", c.adult_deficit)
    if length := p["season_length"]:
        c.food_supply_1 *= max(0, math.sin(math.tau * (t - p["food_1"]["supply_delay"]) / length))
        c.food_supply_2 *= max(0, math.sin(math.tau * (t - p["food_2"]["supply_delay"]) / length))
    if hasattr(c, "light"):
        _algae(p, c)
    return c


def _births(p, c):
    """R₀, and the daughters and sons born live."""
    a, g, sexual = p["switch_threshold"], p["fertility_width"], 1 - c.switching_fraction
    F0 = p["sexual_fertility"] * _falling((p["sexual_midpoint"] * a - _ingestion(c)) / g)
    F1 = p["asexual_fertility"] * _falling((p["asexual_midpoint"] * a - _ingestion(c)) / g)
    eggs = F0 * c.mating_factor * sexual * c.adults + c.inoculation
    return eggs, F1 * (1 - sexual) * c.adults, F1 * p["male_fraction"] * sexual * c.adults


def _feed(p, c, h, state):
    k = p["male_ingestion"]
    mouths = p["neonate_ingestion"] * (c.neonates + k * c.male_neonates)
    mouths += p["adult_ingestion"] * (c.adults + k * c.male_adults)
    for j in (1, 2):
        food, f, now = p[f"food_{j}"], state[f"food_{j}"], vars(c)
        change = now[f"food_supply_{j}"] - f / c.food * _ingestion(c) * mouths
        if food["growth_rate"]:
            warmth = now[f"algal_temperature_factor_{j}"]
            change += food["growth_rate"] * c.light_factor * warmth * f
        least = food["initial"] if food["refuge"] else 0.0
        state[f"food_{j}"] = min(max(f + h * change, least), food["maximum"] or math.inf)


def _accumulate(p, c, h, state):
    state["thermal_sum"] += h * max(0.0, c.temperature - p["base_temperature"])
    state["photoperiod_sum"] += h * max(0.0, c.photoperiod - p["base_photoperiod"])
    if c.temperature < p["reset_temperature"]:
        state["thermal_sum"] = state["photoperiod_sum"] = 0.0


def integrate(p, water, days, steps_a_day):
    """The state variables on each day by Euler's method, dividing by G(t − τ)."""
    h, egg_steps = 1 / steps_a_day, round(p["egg_delay"] * steps_a_day)
    empty = (
        "developing_eggs", "resting_eggs", "neonates", "adults", "male_neonates", "male_adults",
        "births", "deaths", "thermal_sum", "photoperiod_sum", "neonate_deficit", "adult_deficit",
    )  # fmt: skip
    state = dict.fromkeys(empty, 0.0) | {food: p[food]["initial"] for food in ("food_1", "food_2")}
    state |= {f"{i}_delay": p[f"{i}_delay"] for i in STAGES}
    # Each stage's G, δ, R, r and total missed growth at every step, and their values before day 0.
    past = {i: [] for i in STAGES}
    before = {i: (_fastest(p, i), _death_rate(p, i, 0), 0.0, 0.0, 0.0) for i in STAGES}
    survival = {i: math.exp(-before[i][1] * p[f"{i}_delay"]) for i in STAGES}
    missed, laid, rows = dict.fromkeys(STAGES, 0.0), [], []
    for n in range(days * steps_a_day + 1):
        if n % steps_a_day == 0:
            rows.append(list(state.values()))
        c = columns(p, water, n * h, state)
        eggs, daughters, sons = _births(p, c)
        state["births"] += h * (eggs + daughters + sons)

        laid.append(eggs)
        ready = laid[n - egg_steps] if n >= egg_steps else 0.0
        ready *= math.exp(-p["egg_mortality"] * p["egg_delay"])
        hatched = c.hatching * (ready + p["resting_hatch_rate"] * c.resting_eggs)
        lost = p["egg_mortality"] * c.developing_eggs, p["resting_mortality"] * c.resting_eggs
        state["developing_eggs"] += h * (eggs - ready - lost[0])
        state["resting_eggs"] += h * (ready - hatched - lost[1])
        state["deaths"] += h * sum(lost)

        entering = daughters + hatched, sons
        for i in STAGES:
            growth, death = vars(c)[f"{i}_growth"], vars(c)[f"{i}_mortality"]
            past[i].append((growth, death, *entering, missed[i]))
            born = n * h - state[f"{i}_delay"]
            then = past[i][int(born / h)] if born >= 0 else before[i]
            pace = growth / then[0]
            moulting = pace * then[2] * survival[i], pace * then[3] * survival[i]
            for sex, name in enumerate((f"{i}s", f"male_{i}s")):
                state["deaths"] += h * death * state[name]
                state[name] += h * (entering[sex] - moulting[sex] - death * state[name])
            survival[i] *= math.exp(h * (pace * then[1] - death))
            missed[i] += h * max(0.0, p["switch_threshold"] * _fastest(p, i) - growth)
            state[f"{i}_delay"] += h * (1 - pace)
            state[f"{i}_deficit"] = missed[i] - then[4]
            entering = moulting
        state["deaths"] += h * sum(entering)
        _feed(p, c, h, state)
        _accumulate(p, c, h, state)
    return dict(zip(state, np.array(rows).T, strict=True))
