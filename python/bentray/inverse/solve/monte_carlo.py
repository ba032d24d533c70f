"""Models of defects drawn from their posterior, by sequential Monte Carlo with tempering."""

from dataclasses import dataclass

import numpy as np

from bentray.inverse.solve.mixture import Likelihood
from bentray.inverse.unknowns.defects import TERMS, Defects
from bentray.model.arrays import Floats, Integers

_FIRST_DRAWS = 5  # for each model that is kept
_KEPT_SHARE = 0.4  # of the models stay effective as the picks gain weight
_MOVES, _LAST_MOVES, _MOST_STAGES = 3, 6, 12
_CHANCE_OF_FRESH = 0.1


@dataclass(frozen=True)
class Sample:
    models: Floats  # (p, k, TERMS), equally likely
    delays: Floats  # (p, n)
    log_evidence: float


def sample_defects(body: Defects, likelihood: Likelihood, count: int, defects: int = 1) -> Sample:
    generator = np.random.default_rng(0)
    models = generator.random((3 * _FIRST_DRAWS * count, defects, TERMS))
    models = models[_resampled(body.log_prior(models), _FIRST_DRAWS * count)]
    delays = body.delays(models)
    logs, power, log_evidence = likelihood(delays), 0.0, 0.0
    for stage in range(_MOST_STAGES, 0, -1):
        step = 1 - power if stage == 1 else _longest_step(logs, 1 - power, _KEPT_SHARE * count)
        log_evidence += float(np.logaddexp.reduce(step * logs) - np.log(len(logs)))
        kept = _resampled(step * logs, count)
        models, delays, logs, power = models[kept], delays[kept], logs[kept], power + step
        priors = body.log_prior(models)
        is_last = power > 1 - 1e-9
        for _ in range(_LAST_MOVES if is_last else _MOVES):
            trials = _proposed(models, generator)
            trial_priors, bar = body.log_prior(trials), np.log(generator.random((2, count)))
            # Metropolis's rule, for the prior first, which spares tracing what it rejects.
            rows = np.flatnonzero(trial_priors - priors > bar[0])
            if not len(rows):
                continue
            trial_delays = body.delays(trials[rows])
            trial_logs = likelihood(trial_delays)
            is_taken = power * (trial_logs - logs[rows]) > bar[1, rows]
            rows = rows[is_taken]
            models[rows], priors[rows] = trials[rows], trial_priors[rows]
            delays[rows], logs[rows] = trial_delays[is_taken], trial_logs[is_taken]
        if is_last:
            break
    return Sample(models, delays, log_evidence)


def mixed(one: Sample, two: Sample, chance_of_two: float) -> Sample:
    """Of models with one defect and with two, each kind as often as it is probable."""
    logs = np.log([1 - chance_of_two, chance_of_two]) + np.array(
        [one.log_evidence, two.log_evidence]
    )
    kept = _resampled(np.repeat(logs, [len(one.models), len(two.models)]), len(one.models))
    models = np.concatenate([one.models.repeat(2, axis=1), two.models])  # twice is as once
    return Sample(models[kept], np.vstack([one.delays, two.delays])[kept], np.logaddexp(*logs))


def _longest_step(logs: Floats, most: float, effective: float) -> float:
    """Of the likelihood's power, after which so many models still count."""
    steps = most * np.geomspace(1, 1e-4, 60)
    weights = np.exp(steps[:, None] * (logs - logs.max()))
    is_short = weights.sum(axis=1) ** 2 / np.sum(weights**2, axis=1) >= effective
    return float(steps[is_short.argmax() if is_short.any() else -1])


def _resampled(log_weights: Floats, count: int) -> Integers:
    """Systematically, which adds the least noise."""
    totals = np.cumsum(np.exp(log_weights - log_weights.max()))
    return np.asarray(np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1]))


def _proposed(models: Floats, generator: "np.random.Generator") -> Floats:
    """Moves one defect along the difference of two other models, or draws it afresh."""
    count, defects, _ = models.shape
    rows, which = np.arange(count), generator.integers(defects, size=count)
    first, second = generator.integers(count, size=(2, count))
    steps = generator.choice([0.15, 0.4, 0.8], (count, 1)) * (
        models[first, which] - models[second, which]
    )
    steps += 0.01 * generator.normal(size=steps.shape)
    # First arrivals go round a defect, and so leave its speed nearly free.
    steps[:, -1] += generator.choice([0, 0.3], count) * generator.normal(size=count)
    moved = 1 - np.abs(1 - (models[rows, which] + steps) % 2)  # mirrored at the limits
    is_fresh = generator.random((count, 1)) < _CHANCE_OF_FRESH
    trials = models.copy()
    trials[rows, which] = np.where(is_fresh, generator.random(moved.shape), moved)
    return trials
