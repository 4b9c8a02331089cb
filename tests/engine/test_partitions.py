from itertools import combinations

import numpy as np
import pytest
from scipy.special import xlogy
from sklearn.metrics import normalized_mutual_info_score as nmi
from sklearn.mixture import GaussianMixture

import lfbm
from lfbm.engine.solvers import fitting
from lfbm.engine.starts import mixture, partitions
from lfbm.engine.starts.merging import merged
from lfbm.engine.starts.polish import block_masses, masses
from lfbm.runtime import finish


def problem_of(network, n_blocks, **settings):
    settings = lfbm.LFBM(0, n_blocks, **settings).resolve(network, 0)
    return fitting.build_problem(network, settings, np.random.default_rng(0))


@pytest.mark.parametrize("degree_terms", [True, False])
@pytest.mark.parametrize("directed", [True, False])
def test_each_merge_is_the_one_that_loses_least(directed, degree_terms):
    network = lfbm.load_dataset("planted", n_nodes=50, directed=directed)
    problem = problem_of(network, 9, degree_terms=degree_terms)
    start = z = np.random.default_rng(1).permutation(50).astype(np.int32) % 9

    def likelihood(z):
        between = problem.links.between_blocks(z, 9)
        return xlogy(
            between, between / np.outer(*block_masses(masses(problem), z, 9)).clip(1)
        ).sum()

    for n_blocks in range(8, 1, -1):
        z = max((np.where(z == s, r, z) for r, s in combinations(set(z), 2)), key=likelihood)
        assert nmi(z, merged(problem, start, n_blocks)) == pytest.approx(1)


def test_merging_keeps_two_sides_apart():
    network = lfbm.load_dataset("davis")
    rng = np.random.default_rng(0)
    z = partitions.partition(rng.random((32, 2)), 8, network.sides, rng)
    fewer = merged(problem_of(network, 8), z, 3)
    assert [set(fewer[network.sides == side]) for side in (0, 1)] == [{0, 1}, {2}]


def stretched_clusters(count):
    rng = np.random.default_rng(0)
    labels = np.arange(240) % count
    return rng.normal(size=(240, 3)) * [4, 1, 1] + 6 * np.eye(3)[:, ::-1][labels] * [
        0,
        1,
        1,
    ], labels


def test_the_mixture_is_scikit_learns():
    points, labels = stretched_clusters(3)
    means = [points[labels == k].mean(axis=0) for k in range(3)]
    theirs = GaussianMixture(3, covariance_type="tied", means_init=means, random_state=0).fit(
        points
    )
    ours = mixture.fit_mixture(points, labels, 3)
    assert ours.log_likelihood == pytest.approx(theirs.score(points), abs=0.01)
    assert nmi((points @ ours.slopes + ours.offsets).argmax(axis=1), theirs.predict(points)) > 0.97


@pytest.mark.parametrize("count", [1, 3])
def test_the_components_are_counted(count):
    points, _ = stretched_clusters(count)
    assert mixture.component_count(points, 8, np.random.default_rng(0)) == count


@pytest.mark.parametrize(("block_strength", "is_there"), [(1.4, True), (0.0, False)])
def test_blocks_too_faint_for_a_clustering_are_found_and_none_are_made_up(block_strength, is_there):
    network = lfbm.load_dataset(
        "planted", n_nodes=240, n_blocks=8, block_strength=block_strength, factor_sd=1.25
    )
    model = lfbm.LFBM(2, 8, random_state=0)
    _, start = finish(fitting.begin(network, model.resolve(network, 0)))
    assert (start.name == "what the factors leave") == is_there
    assert (nmi(network.labels, start.stages[-1][1].parameters.z) > 0.8) == is_there
