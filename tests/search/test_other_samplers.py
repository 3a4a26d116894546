"""What `solve` tells samplers that are not ours, and what it makes of their refusals."""

import dimod
import numpy as np
import pytest
from dwave import samplers

import jspqa
from jspqa.study import Family

SHOP = Family(4, 4, max_duration=4).instance(0)
OPTIONS = {"upper_bound": "total-work", "threads": 1, "time_limit": None}
CUSTOM = {"beta_schedule_type": "custom", "beta_schedule": np.linspace(1, 8, 200)}


@pytest.mark.parametrize("keywords", [CUSTOM, {"num_sweeps_per_beta": 4}])
@pytest.mark.parametrize("sampler", ["generic", samplers.SimulatedAnnealingSampler()])
def test_nothing_is_added_that_clashes_with_the_users_schedule(sampler, keywords):
    result = jspqa.solve(SHOP, sampler=sampler, sampler_options=keywords, work_limit=3, **OPTIONS)
    assert result.makespan < SHOP.total_work
    assert not result.notes


def test_reads_and_a_seed_are_passed_though_the_parameters_lack_them():
    class Modest(dimod.Sampler):
        parameters = properties = None

        def sample(self, bqm, num_reads=1, seed=None):
            calls.append((num_reads, seed))
            return dimod.RandomSampler().sample(bqm, num_reads=num_reads)

    calls = []
    jspqa.solve(SHOP, sampler=Modest(), work_limit=1, **OPTIONS)
    assert calls[0][0] == 16
    assert calls[0][1] is not None


def test_a_sampler_that_refuses_a_model_gets_smaller_ones():
    class Narrow(samplers.TreeDecompositionSolver):
        """The same refusal, at a width that is quick to reach."""

        def __init__(self):
            super().__init__()
            self.properties["max_treewidth"] = 8

    result = jspqa.solve(SHOP, sampler=Narrow(), work_limit=30, **OPTIONS)
    assert (
        "refused a model, and was given smaller ones: ValueError: maximum treewidth"
        in result.notes[0]
    )
    assert "\n" not in result.notes[0]
    assert any(event.details.get("valid_reads") for event in result.history)
    assert all(event.kind != "failure" for event in result.history)


def test_the_annealer_takes_what_dwaves_does_and_has_its_columns():
    bqm = dimod.BQM.from_qubo({(2, 2): -5, (0, 0): 5, (1, 1): 5, (3, 3): 0})
    custom = {"beta_schedule_type": "custom", "beta_schedule": [0.1, 9, np.inf]}
    for sampler in (samplers.SimulatedAnnealingSampler(), jspqa.SimulatedAnnealingSampler()):
        sampleset = sampler.sample(bqm, (5, 50), 4, seed=0)
        assert (list(sampleset.variables), len(sampleset)) == ([0, 1, 2, 3], 4)
        assert sampleset.record.sample[0, :3].tolist() == [0, 0, 1]
        assert sampler.sample(bqm, randomize_order=np.False_, **custom).first.energy == -5
