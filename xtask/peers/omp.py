"""Orthogonal matching pursuit by SPAMS and scikit-learn."""

import numpy as np
import spams
from common import FOLDER, REQUEST, Json, load, serve, timed
from sklearn.linear_model import orthogonal_mp_gram


def by_spams() -> Json:
    d, y, k = np.asfortranarray(load("dictionary")), np.asfortranarray(load("signals")), REQUEST["sparsity"]
    if REQUEST["masked"]:
        known = np.asfortranarray(load("known").astype(bool))
        seconds, codes = timed(lambda: spams.ompMask(y, d, known, L=k, numThreads=1), 5)
    else:
        seconds, codes = timed(lambda: spams.omp(y, d, L=k, numThreads=1), 5)
    np.save(FOLDER / "codes.npy", codes.toarray())
    return {"seconds": seconds / y.shape[1]}


def by_scikit_learn() -> Json:
    d, y = load("dictionary"), load("signals")[:, :2000]
    seconds, codes = timed(lambda: orthogonal_mp_gram(d.T @ d, d.T @ y, n_nonzero_coefs=REQUEST["sparsity"]))
    np.save(FOLDER / "codes.npy", codes)
    return {"seconds": seconds / y.shape[1]}


serve(by_spams, by_scikit_learn)
