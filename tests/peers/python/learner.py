"""The M* learner for inpainting, as one would write it with NumPy and SPAMS.

It minimises ‖known ⊙ (Y − DX)‖² + μ‖DF‖² + λ M*(F) over the codes X, the dictionary D and an orthonormal basis F,
which the second term ties to the null space of D. Each iteration takes X by OMP, D by least squares, and F by
stochastic gradient steps on the Stiefel manifold. The last atom is constant and is not learned. The method and the
settings are those of `dictlearn`'s `Method::Mstar` in fig5.
"""

from dataclasses import dataclass

import numpy as np
import spams
from common import Array, Json, load, save, serve, timed
from scipy import linalg, sparse

ITERATIONS = 50
SPARSITY = 5
# Least-squares updates of D in one iteration. Each fills the holes from the one before.
DICTIONARY_UPDATES = 3
DESCENT_STEPS = 100
STEP_SIZE = 0.01
# μ, and μ / λ.
PENALTY = 1e8
PENALTY_RATIO = 1e-4
# The homotopy ends here. Its residual over this is z, so a smaller one would lose z to rounding.
LAST_PENALTY = 1e-7


@dataclass
class Patches:
    """The training patches, one a column, parted into those without holes and those with."""

    whole: Array
    holed: Array
    # The known entries of `holed`.
    known: Array


def split_patches(signals: Array, known: Array) -> Patches:
    is_whole = known.all(axis=0)
    return Patches(
        whole=np.asfortranarray(signals[:, is_whole]),
        holed=np.asfortranarray(signals[:, ~is_whole]),
        known=np.asfortranarray(known[:, ~is_whole]),
    )


def width_gradient(basis: Array, direction: Array) -> Array:
    """The gradient −z vᵀ, with respect to F, of one M* sample in the direction Fg.

    z is the residual of the width problem and Fv its maximiser. They come from min ‖x‖₁ under x = FFᵀx and o·x = 1,
    with o along Fg. SPAMS's homotopy on the Gram matrix of those equations is several times as fast as HiGHS.
    """
    length = np.linalg.norm(direction)
    offset = basis @ direction / length
    gram = np.eye(len(basis)) - basis @ basis.T + np.outer(offset, offset)
    signal = np.asfortranarray(np.eye(len(basis) - len(direction) + 1, 1))
    solution = spams.lasso(signal, Q=gram.T, q=offset[:, None], mode=2, lambda1=LAST_PENALTY, numThreads=1)
    x = solution.toarray()[:, 0]
    norm = np.abs(x).sum()
    residual = (offset - gram @ x) / LAST_PENALTY * length / norm
    return -np.outer(residual, basis.T @ x / norm)


def descend(dictionary: Array, rng: np.random.Generator) -> Array:
    """F after the gradient steps from the null space of D. A QR factorisation returns each step to the manifold."""
    _, _, right_vectors = linalg.svd(dictionary)
    basis = right_vectors[len(dictionary) :].T
    for _ in range(DESCENT_STEPS):
        direction = rng.standard_normal((basis.shape[1],))
        penalty_gradient = 2 * PENALTY_RATIO * dictionary.T @ (dictionary @ basis)
        gradient = width_gradient(basis, direction) + penalty_gradient
        overlap = basis.T @ gradient
        tangent = gradient - basis @ (overlap + overlap.T) / 2
        q, r = linalg.qr(basis - STEP_SIZE * tangent, mode="economic", check_finite=False)
        basis = q * np.sign(np.diag(r))
    return np.asarray(basis)


def code(dictionary: Array, patches: Patches) -> tuple[sparse.csc_array, sparse.csc_array]:
    """The codes of the whole patches and of those with holes."""
    norms = np.linalg.norm(dictionary, axis=0)
    unit_atoms = np.asfortranarray(dictionary / norms)
    whole_codes = spams.omp(patches.whole, unit_atoms, L=SPARSITY, numThreads=1)

    # ompMask takes masked atoms for unit ones. Giving the mean to the constant atom avoids most of that error.
    means = patches.holed.sum(axis=0) / np.maximum(patches.known.sum(axis=0), 1)
    centred = np.asfortranarray(patches.holed - means * patches.known)
    centred_codes = spams.ompMask(centred, unit_atoms, patches.known, L=SPARSITY - 1, numThreads=1)
    last_atom = sparse.csc_array(np.eye(len(norms))[:, -1:])
    mean_codes = last_atom @ sparse.csc_array(means[None] / unit_atoms[0, -1])

    rescale = sparse.diags_array(1 / norms)
    return rescale @ whole_codes, rescale @ (centred_codes + mean_codes)


def update_dictionary(dictionary: Array, basis: Array, patches: Patches) -> Array:
    """Codes the patches, and solves D (XXᵀ + μFFᵀ) = YXᵀ for all atoms but the last, with the holes of Y from DX."""
    whole_codes, holed_codes = code(dictionary, patches)
    code_gram = (whole_codes @ whole_codes.T + holed_codes @ holed_codes.T).toarray()
    whole_moments = whole_codes @ patches.whole.T
    for _ in range(DICTIONARY_UPDATES):
        system = code_gram + PENALTY * basis @ basis.T
        filled = np.where(patches.known.T, patches.holed.T, holed_codes.T @ dictionary.T)
        constant_atom = dictionary[:, -1]
        right_side = (whole_moments + holed_codes @ filled).T - np.outer(constant_atom, system[-1])
        free_atoms = linalg.solve(system[:-1, :-1], right_side[:, :-1].T, assume_a="pos").T
        dictionary = np.c_[free_atoms, constant_atom]

        # The longest atom gets norm 1, and the codes grow so that DX stays.
        longest = np.linalg.norm(dictionary, axis=0).max()
        dictionary = dictionary / longest
        holed_codes = holed_codes * longest
        whole_moments = whole_moments * longest
        code_gram = code_gram * longest**2
    return dictionary


def learn(dictionary: Array, signals: Array, known: Array) -> Array:
    rng = np.random.default_rng(0)
    patches = split_patches(signals, known)
    _, _, right_vectors = linalg.svd(dictionary)
    basis = right_vectors[len(dictionary) :].T
    for iteration in range(ITERATIONS):
        dictionary = update_dictionary(dictionary, basis, patches)
        if iteration + 1 < ITERATIONS:
            basis = descend(dictionary, rng)
    return dictionary


def fit(runs: int) -> Json:
    start = load("start")
    signals = np.asfortranarray(load("signals"))
    known = np.asfortranarray(load("known").astype(bool))
    seconds, dictionary = timed(lambda: learn(start, signals, known), runs)
    save("dictionary", dictionary)
    return {"seconds": seconds}


if __name__ == "__main__":
    serve(fit)
