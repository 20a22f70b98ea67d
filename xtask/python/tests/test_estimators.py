"""The estimators against scikit-learn's own checks and coder."""

import mstar
import numpy as np
import pytest
import sklearn.decomposition
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.utils.estimator_checks import check_estimator


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("estimator", [mstar.DictionaryLearning(), mstar.SparseCoder()], ids=repr)
def test_scikit_learns_checks(estimator):
    results = check_estimator(estimator)
    # That one is for other arrays than NumPy's, and runs only if SciPy was imported with SCIPY_ARRAY_API set.
    assert {result["check_name"] for result in results if result["status"] != "passed"} <= {"check_array_api_input"}


def planted(rng, count=400):
    """Unit atoms, samples that are a positive multiple of one, and which one that is."""
    atoms = np.linalg.qr(rng.standard_normal((10, 4)))[0].T
    labels = rng.integers(4, size=count)
    return atoms, rng.uniform(1, 2, (count, 1)) * atoms[labels], labels


@pytest.mark.parametrize("learns", [True, False])
def test_a_pipeline_under_a_grid_search_with_two_jobs(rng, learns):
    atoms, samples, labels = planted(rng)
    samples[rng.random(samples.shape) < 0.05] = np.nan
    coder = mstar.DictionaryLearning(8, sparsity=1, max_iter=10, random_state=0) if learns else mstar.SparseCoder(atoms)
    pipeline = Pipeline([("coder", coder), ("classifier", LogisticRegression())])
    grid = {"coder__transform_n_nonzero_coefs": [1, 2]}
    search = GridSearchCV(pipeline, grid, n_jobs=2, cv=3, error_score="raise").fit(samples, labels)
    assert search.best_score_ > 0.9


def test_the_classic_rule_gives_scikit_learns_codes(rng):
    atoms = rng.standard_normal((30, 20))
    atoms /= np.linalg.norm(atoms, axis=1, keepdims=True)
    samples = rng.standard_normal((15, 20))
    theirs = sklearn.decomposition.SparseCoder(atoms).transform(samples)
    np.testing.assert_allclose(mstar.SparseCoder(atoms, rule="classic").transform(samples), theirs, atol=1e-9)


def test_missing_values_are_filled_from_the_known_ones(rng):
    atoms, samples, _ = planted(rng)
    holes = rng.random(samples.shape) < 0.1
    coder = mstar.SparseCoder(atoms, transform_n_nonzero_coefs=1)
    for given in (np.where(holes, np.nan, samples), np.ma.MaskedArray(samples + holes, holes)):
        np.testing.assert_allclose(coder.inverse_transform(coder.transform(given)), samples, atol=1e-9)


def test_learning_continues_from_dict_init(rng):
    atoms, samples, _ = planted(rng)
    model = mstar.DictionaryLearning(dict_init=atoms, sparsity=1, max_iter=2).fit(samples)
    np.testing.assert_allclose(abs(model.components_ @ atoms.T), np.eye(4), atol=1e-6)
    assert model.n_iter_ == 2
    assert list(model.get_feature_names_out()) == [f"dictionarylearning{index}" for index in range(4)]


@pytest.mark.parametrize("name", ["n_components", "max_iter", "transform_n_nonzero_coefs", "random_state"])
def test_a_bad_parameter_is_refused_by_its_own_name(name):
    with pytest.raises(ValueError, match=f"{name}`? is -1"):
        mstar.DictionaryLearning(**{name: -1}).fit_transform(np.eye(3))


def test_no_message_advises_to_transpose_the_samples():
    mstar.DictionaryLearning(max_iter=1).fit(np.eye(2, 5))
    with pytest.raises(ValueError, match="above the limit of 8192$"):
        mstar.DictionaryLearning().fit(np.ones((2, 5000)))
