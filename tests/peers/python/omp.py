"""Orthogonal matching pursuit by SPAMS and scikit-learn. Each function saves its codes and gives the time a signal."""

import numpy as np
import spams
from common import Array, Json, load, save, serve, timed
from sklearn.linear_model import orthogonal_mp_gram

# scikit-learn is over a hundred times slower, so it codes only this many signals.
SCIKIT_LEARN_SIGNALS = 2000


def answer(seconds: float, codes: Array) -> Json:
    save("codes", codes)
    return {"seconds": seconds / codes.shape[1]}


def by_spams(sparsity: int, runs: int) -> Json:
    dictionary = np.asfortranarray(load("dictionary"))
    signals = np.asfortranarray(load("signals"))
    seconds, codes = timed(lambda: spams.omp(signals, dictionary, L=sparsity, numThreads=1), runs)
    return answer(seconds, codes.toarray())


def by_spams_masked(sparsity: int, runs: int) -> Json:
    dictionary = np.asfortranarray(load("dictionary"))
    signals = np.asfortranarray(load("signals"))
    known = np.asfortranarray(load("known").astype(bool))
    seconds, codes = timed(lambda: spams.ompMask(signals, dictionary, known, L=sparsity, numThreads=1), runs)
    return answer(seconds, codes.toarray())


def by_scikit_learn(sparsity: int, runs: int) -> Json:
    dictionary = load("dictionary")
    signals = load("signals")[:, :SCIKIT_LEARN_SIGNALS]

    def code() -> Array:
        gram = dictionary.T @ dictionary
        correlations = dictionary.T @ signals
        return np.asarray(orthogonal_mp_gram(gram, correlations, n_nonzero_coefs=sparsity))

    seconds, codes = timed(code, runs)
    return answer(seconds, codes)


if __name__ == "__main__":
    serve(by_spams, by_spams_masked, by_scikit_learn)
