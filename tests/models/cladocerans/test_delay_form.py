"""The cohort form against the delay equations as Acevedo (1994) prints them in Table 3."""

import math

import numpy as np

import models

LENGTH, SHORTEST, INGESTION, DEATH = (0.45, 0.15), (4.0, 10.0), (0.5, 5.0), (0.1, 0.05)
FASTEST = [length / delay for length, delay in zip(LENGTH, SHORTEST, strict=True)]
QUALITY, SUPPLY, FIRST_FOOD = (1.0, 0.7), (0.12, 0.08), 0.25


def starved(i, deficit):
    return DEATH[i] * (1 + 4 / (1 + math.exp((FASTEST[i] - deficit) / (0.1 * FASTEST[i]))))


def integrate_delay_equations(days, steps_a_day):
    """Euler's method on N, n, τ, S and f, dividing by G(t − τ). Shares no code with the model."""
    h, limits = 1 / steps_a_day, 4 * (14 - 10) * (16 - 14) / 6**2
    females, males, foods, eggs = [0.0, 0.0], [0.0, 0.0], [FIRST_FOOD] * 2, 0.0
    delay, missed = list(SHORTEST), [0.0, 0.0]
    survival = [math.exp(-starved(i, 0) * SHORTEST[i]) for i in range(2)]
    # Each stage's G, δ, R, r and total missed growth at every step, and their values before day 0.
    past, before = ([], []), [(FASTEST[i], starved(i, 0), 0.0, 0.0, 0.0) for i in range(2)]
    laid, rows = [], []
    for n in range(days * steps_a_day + 1):
        t, food = n * h, sum(foods)
        if n % steps_a_day == 0:
            rows.append((eggs, *females, sum(males), food, *delay))
        alpha, eating = foods[0] / food, limits * food / (food + 0.2)
        adult = INGESTION[1] * eating
        switch = 1 / (1 + math.exp((-adult + 0.3 * 5) / (0.01 * 5)))
        sexual = 0.1 / (1 + math.exp((-adult + 0.9 * 0.3 * 5) / (0.2 * 5)))
        asexual = 4 / (1 + math.exp((-adult + 1.1 * 0.3 * 5) / (0.2 * 5)))
        ratio = sum(males) / females[1] if females[1] > 0 else 0.0
        laid.append(sexual * ratio / (0.01 + ratio) * (1 - switch) * females[1] + 0.05)
        ready = laid[n - 2 * steps_a_day] * math.exp(-0.07 * 2) if t >= 2 else 0.0
        hatching = ready * (5 * t > 17 and 2 * t > 3)
        eggs += h * (laid[n] - 0.07 * eggs - ready)

        grazed = sum(INGESTION[i] * eating * (females[i] + 0.5 * males[i]) for i in range(2))
        daughters = asexual * switch * females[1] + hatching
        sons = asexual * 0.01 * (1 - switch) * females[1]
        for i in range(2):
            growth = FASTEST[i] * eating * (QUALITY[0] * alpha + QUALITY[1] * (1 - alpha))
            then = past[i][int((t - delay[i]) / h)] if t >= delay[i] else before[i]
            death, pace = starved(i, missed[i] - then[4]), growth / then[0]
            past[i].append((growth, death, daughters, sons, missed[i]))
            moulting = pace * then[2] * survival[i], pace * then[3] * survival[i]
            females[i] += h * (daughters - moulting[0] - death * females[i])
            males[i] += h * (sons - moulting[1] - death * males[i])
            survival[i] *= math.exp(h * (pace * then[1] - death))
            delay[i] += h * (1 - pace)
            missed[i] += h * max(0.0, 0.3 * FASTEST[i] - growth)
            daughters, sons = moulting
        for j, share in enumerate((alpha, 1 - alpha)):
            foods[j] = min(0.5, foods[j] + h * (SUPPLY[j] - share * grazed))
    names = ("developing_eggs", "neonates", "adults", "males", "food")
    return dict(zip((*names, "neonate_delay", "adult_delay"), np.array(rows).T, strict=True))


def test_the_delay_equations_converge_on_the_cohort_form():
    inputs = {"preset": "lab-constant", "days": 70, "dt": 0.01}
    for j in range(2):
        inputs[f"food_supply_{j + 1}"] = SUPPLY[j]
        inputs[f"parameters.food_{j + 1}"] = {"quality": QUALITY[j], "initial": FIRST_FOOD}
    series = models.run("cladoceran-dde", inputs)["series"]
    # The run has to pass through starvation and sex, or the comparison would leave them out.
    assert series["switching_fraction"].min() < 0.01
    assert series["adult_mortality"].max() > 0.2

    def gap(steps_a_day):
        direct = integrate_delay_equations(70, steps_a_day)
        return max(
            np.abs(series[name] - direct[name]).max() / series[name].max() for name in direct
        )

    coarse, fine = gap(200), gap(2000)
    assert fine < 0.003
    assert fine < coarse / 4
