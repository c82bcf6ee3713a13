"""Pack a community for the kernels, and evaluate its equations from Python."""

import math

import numpy as np

from models.core import rates
from models.core.rate_kernel import corners
from models.core.tables import Floats
from models.plankton import fluxes
from models.plankton.fluxes import Web
from models.plankton.parameters import coefficients, ends
from models.plankton.scenario import Community

_FORMS = {
    "basic": fluxes.BASIC,
    "cannibal": fluxes.CANNIBAL,
    "two-class": fluxes.TWO_CLASS,
    "n-class": fluxes.N_CLASS,
}
_RELATIVE_NUDGE, _LEAST_NUDGE = 1e-5, 1e-13


def build_web(community: Community) -> Web:
    given, names = community.parameters, community.names
    rule, choice = {
        "constant": (fluxes.CONSTANT, given.c_z),
        "ratio": (fluxes.RATIO, given.a),
        "threshold": (fluxes.THRESHOLD, given.P0),
    }[community.prey_choice]
    hazards = zip(community.mortalities().values(), community.fish_grazing(), strict=True)
    classes = np.array([(*coefficients(m), *ends(gamma), 1.0) for m, gamma in hazards])
    diet = np.zeros((len(classes), len(names)))
    if community.form == "n-class":
        for j, own in enumerate(given.classes or ()):
            diet[j] = community.state(own.preferences)
            classes[j, fluxes.DELTA] = 1.0 if own.delta is None else own.delta
    (r_low, r_high), (K_low, K_high) = ends(given.r), ends(given.K)
    # Every number is made a float, as a stray integer would compile the kernels afresh.
    return Web(
        form=_FORMS[community.form],
        rule=rule,
        cold=float(given.span.low),
        per_degree=1 / float(given.span.high - given.span.low),
        r_low=float(r_low),
        r_high=float(r_high),
        K_low=float(K_low),
        K_high=float(K_high),
        g=float(given.g),
        mu=float(given.mu),
        b=float(given.b),
        k=float(given.k),
        choice=float(choice or 0.0),
        least_mortality=0.0 if community.clip_mortality else -math.inf,
        classes=classes,
        diet=diet,
        development=rates.pack(list(community.developments().values()) or [0.0]),
    )


def bends(web: Web) -> Floats:
    """The temperatures at which some rate bends sharply, rising."""
    found, classes = {web.cold, *corners(web.development)[0]}, web.classes.tolist()
    ranges = [(web.r_low, web.r_high), (web.K_low, web.K_high)]
    for slope, intercept, gamma_low, gamma_high, _ in classes:
        ranges.append((gamma_low, gamma_high))
        if slope and web.least_mortality == 0:
            found.add(-intercept / slope)
    if any(high < low for low, high in ranges):
        found.add(web.cold + 1 / web.per_degree)
    return np.array(sorted(found))


def gains_and_losses(
    web: Web, temperature: Floats | float, states: Floats
) -> tuple[Floats, Floats]:
    """The gain, and the loss rate, of each of `states[variable, lane]`."""
    states = np.array(states, dtype=np.float64, order="C")
    lanes = states.shape[1]
    gain, loss = np.empty_like(states), np.empty_like(states)
    scratch = np.empty((fluxes.SCRATCH_ROWS, lanes))
    fluxes.fluxes(web, lanes, np.zeros(lanes) + temperature, states, gain, loss, scratch)
    return gain, loss


def slopes(web: Web, temperature: Floats | float, states: Floats) -> Floats:
    """dX/dt at each of `states[variable, lane]`."""
    gain, loss = gains_and_losses(web, temperature, states)
    return gain - loss * states


def jacobians(web: Web, temperature: Floats | float, states: Floats) -> Floats:
    """∂(dXᵢ/dt)/∂Xⱼ as [lane, i, j], by central differences."""
    count, lanes = states.shape
    matrices = np.empty((lanes, count, count))
    for j in range(count):
        nudge = np.zeros_like(states)
        nudge[j] = _RELATIVE_NUDGE * states[j] + _LEAST_NUDGE
        rise = slopes(web, temperature, states + nudge) - slopes(web, temperature, states - nudge)
        matrices[:, :, j] = (rise / (2 * nudge[j])).T
    return matrices
