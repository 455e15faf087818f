"""Markov chains on sequences of relative errors: steps 2 and 3 of Liu et al. (2013)."""

from dataclasses import dataclass

import numpy as np

from pricespec.numerics.arrays import Floats

_LOW, CLOSE, _HIGH = range(3)
_STATE_OF_EMISSION = np.array([_LOW, _LOW, CLOSE, _HIGH, _HIGH])
_STATES, _EMISSIONS = 3, len(_STATE_OF_EMISSION)
_MEMBERSHIP = np.eye(_STATES)[_STATE_OF_EMISSION]  # emissions x states
_DECIMALS = 12

# For Baum-Welch, by judgement.
_ITERATIONS = 5
_PSEUDO_COUNT = 0.1
_UNIFORM_SHARE = 0.1  # of the starting probabilities


@dataclass(frozen=True)
class Chains:
    """Every array starts with the leading axes of the errors it was estimated from."""

    transitions: Floats
    emissions: Floats
    next_state: Floats
    expected_error: Floats
    close_count: Floats


def estimate(errors: Floats, inner: float, outer: float, refine: bool = False) -> Chains:
    """Estimate one chain along the last axis of `errors`, where NaN is an error that is not known."""
    known = np.isfinite(errors)
    # Rounding keeps an error that is on a threshold in decimal from slipping across it in binary.
    codes = np.digitize(np.round(errors, _DECIMALS), [-outer, -inner, inner, outer])
    emitted = np.eye(_EMISSIONS)[codes] * known[..., None]
    states = emitted @ _MEMBERSHIP
    visits = states.sum(axis=-2)
    emission_count = emitted.sum(axis=-2)

    # A state that was never left moves to the states in their overall proportions.
    moves = np.einsum("...ti,...tj->...ij", states[..., :-1, :], states[..., 1:, :])
    transitions = _rows_as_shares(moves, visits[..., None, :])
    emissions = _rows_as_shares(emission_count[..., None, :] * _MEMBERSHIP.T, _MEMBERSHIP.T)
    age = known[..., ::-1].argmax(axis=-1)
    last = errors.shape[-1] - 1 - age
    state = np.take_along_axis(states, last[..., None, None], axis=-2)[..., 0, :]
    if refine:
        for index in np.ndindex(errors.shape[:-1]):
            sequence = codes[index][known[index]]
            transitions[index], emissions[index], state[index] = _baum_welch(
                sequence, transitions[index], emissions[index]
            )

    # Far into the horizon the last known error is several origins old, so the chain takes several steps.
    for taken in range(int(age.max()) + 1):
        state = np.where((age >= taken)[..., None], np.einsum("...i,...ij->...j", state, transitions), state)

    # An inner bin stands for its midpoint; an open one for the mean of the errors seen in it.
    middle = (inner + outer) / 2
    size = np.broadcast_to(np.array([-outer, -middle, 0.0, middle, outer]), emission_count.shape).copy()
    error_sums = np.einsum("...t,...tk->...k", np.where(known, errors, 0.0), emitted)
    is_open = np.array([True, False, False, False, True]) & (emission_count > 0)
    np.divide(error_sums, emission_count, out=size, where=is_open)
    expected = np.einsum("...i,...ik,...k->...", state, emissions, size)
    return Chains(transitions, emissions, state, expected, visits[..., CLOSE])


def _rows_as_shares(counts: Floats, if_empty: Floats) -> Floats:
    counts = np.where(counts.sum(axis=-1, keepdims=True) > 0, counts, if_empty)
    return counts / counts.sum(axis=-1, keepdims=True)


def _baum_welch(sequence: np.typing.NDArray[np.intp], transitions: Floats, emissions: Floats) -> tuple[Floats, ...]:
    """Re-estimate the matrices, and infer the last state. Pseudo-counts let a probability leave zero."""
    from hmmlearn.hmm import CategoricalHMM

    model = CategoricalHMM(
        n_components=_STATES,
        n_features=_EMISSIONS,
        n_iter=_ITERATIONS,
        params="te",
        init_params="",
        transmat_prior=1 + _PSEUDO_COUNT,
        emissionprob_prior=1 + _PSEUDO_COUNT * _MEMBERSHIP.T,
        implementation="scaling",
    )
    model.startprob_ = np.full(_STATES, 1 / _STATES)
    model.transmat_ = (1 - _UNIFORM_SHARE) * transitions + _UNIFORM_SHARE / _STATES
    model.emissionprob_ = (1 - _UNIFORM_SHARE) * emissions + _UNIFORM_SHARE / _EMISSIONS
    observations = sequence.reshape(-1, 1)
    model.fit(observations)
    return model.transmat_, model.emissionprob_, model.predict_proba(observations)[-1]
