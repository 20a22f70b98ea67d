"""Arrays in every form, and what is refused."""

import pickle
from fractions import Fraction

import mstar
import numpy as np
import pytest
import scipy.fft
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


def strided(array):
    return np.repeat(array, 2, axis=-1)[..., ::2]


FORMS = {
    "list": np.ndarray.tolist,
    "fortran": np.asfortranarray,
    "strided": strided,
    "reversed": lambda array: array[::-1].copy()[::-1],
    "unaligned": unaligned,
    "masked": np.ma.MaskedArray,
    **{
        str(dtype): lambda array, dtype=dtype: array.astype(dtype)
        for dtype in ["i1", "u2", "i8", "f2", "f4", ">f8", "g", "c8", ">c16", "G", "O"]
    },
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_the_form_of_an_array_changes_nothing_and_is_not_changed(rng, form):
    a = rng.integers(0, 8, (6, 10)).astype(float)
    b = a[:, :3] + a[:, 4:7]
    calls = [
        lambda a, b: mstar.score(a, samples=5).mstar,
        lambda a, b: mstar.recover(a, b).x,
        lambda a, b: mstar.code(a, b, 2).codes,
        lambda a, b: mstar.mri.simulate(a).kspace,
        lambda a, b: mstar.psnr(a, np.full((6, 10), 3.5), range=8),
    ]
    given = form(a), form(b)
    for call in calls:
        np.testing.assert_array_equal(call(*given), call(a, b))
    np.testing.assert_array_equal(given[0], a)
    np.testing.assert_array_equal(given[1], b)


def test_a_tall_matrix_in_either_order_is_copied_whole(rng):
    a = rng.standard_normal((150, 5)) + 1j * rng.standard_normal((150, 5))
    x = np.arange(1, 6) * 1j
    for given in (a, np.asfortranarray(a)):
        np.testing.assert_allclose(mstar.recover(given, a @ x).x, x, atol=1e-6)


@pytest.mark.parametrize("unit", [1, 1j])
def test_sparse_codes_are_the_dense_ones(rng, unit):
    dictionary = rng.standard_normal((8, 16))
    signals = unit * rng.standard_normal((8, 5))
    signals[:, 2] = 0
    result = mstar.code(dictionary, signals, 3, sparse=True)
    assert result.codes.nnz == 12
    np.testing.assert_array_equal(result, mstar.code(dictionary, signals, 3))


def test_a_vector_in_gives_a_vector_out():
    a = [[1, 0, Fraction(1, 2)], [0, 1, Fraction(1, 4)]]
    assert mstar.recover(a, [1, 0]).x.shape == mstar.code(a, [1, 0], 1).codes.shape == (3,)
    assert mstar.recover(a, [[1], [0]]).x.shape == mstar.code(a, [[1], [0]], 1).codes.shape == (3, 1)


@pytest.mark.parametrize(
    "form",
    [
        scipy.sparse.csr_array,
        scipy.sparse.csc_matrix,
        scipy.sparse.coo_array,
        scipy.sparse.dok_array,
        scipy.sparse.lil_matrix,
        scipy.sparse.bsr_array,
        aslinearoperator,
    ],
)
@pytest.mark.parametrize("shape", [(8, 14), (14, 8)])
@pytest.mark.parametrize("imaginary", [0, 1j])
def test_small_sparse_arrays_and_operators_give_the_numbers_of_dense_ones(rng, form, shape, imaginary):
    a = rng.standard_normal(shape) + imaginary * rng.standard_normal(shape)
    a[::2, ::3] = 0
    options = {"samples": 4, "noise_ratio": 0.25}
    assert mstar.score(form(a), **options).to_dict() == mstar.score(a, **options).to_dict()
    np.testing.assert_array_equal(mstar.recover(form(a), a[:, 1]).x, mstar.recover(a, a[:, 1]).x)


def test_repeated_entries_of_a_sparse_array_add_up_and_stay():
    a = scipy.sparse.coo_array(([1, 1, 1], ([0, 0, 1], [0, 0, 1])), shape=(2, 3))
    np.testing.assert_allclose(mstar.recover(a, [4, 0]).x, [2, 0, 0])
    assert a.nnz == 3


def partial_transform(rng, is_complex):
    """Too large to be made dense."""
    length = 8192
    rows = rng.choice(length, 600, replace=False)
    forward, back = (scipy.fft.fft, scipy.fft.ifft) if is_complex else (scipy.fft.dct, scipy.fft.idct)

    def adjoint(y):
        full = np.zeros(length, y.dtype)
        full[rows] = y
        return back(full, norm="ortho")

    dtype = complex if is_complex else float
    return LinearOperator((len(rows), length), lambda x: forward(x, norm="ortho")[rows], adjoint, dtype=dtype)


@pytest.mark.parametrize("is_complex", [False, True])
def test_a_large_operator_recovers_a_signal_from_its_products(rng, is_complex):
    operator = partial_transform(rng, is_complex)
    x = np.zeros(operator.shape[1], operator.dtype)
    x[rng.choice(len(x), 5, replace=False)] = 1j if is_complex else 1
    np.testing.assert_allclose(mstar.recover(operator, operator @ x).x, x, atol=1e-4)


def test_a_large_operator_is_scored_and_takes_a_dictionary(rng):
    operator = partial_transform(rng, False)
    result = mstar.score(operator, samples=2, noise_ratio=0.25, gap=0.02)
    assert result.rank_is_bound and result.coherence is None
    assert result.mstar == pytest.approx(result.gaussian_mstar, rel=0.15)

    basis = rng.standard_normal((operator.shape[1], 12)) * (1 + 1j)
    np.testing.assert_allclose(mstar.recover(operator, operator @ basis[:, 3], basis=basis).x, basis[:, 3], atol=1e-5)


def test_a_large_sparse_array_stays_sparse(rng):
    a = scipy.sparse.random_array((1500, 3000), density=0.004, rng=rng, data_sampler=rng.standard_normal).tocsc()
    x = np.zeros(3000)
    x[np.argsort(np.diff(a.indptr))[-5:]] = 1
    result = mstar.recover(a, a @ x)
    assert result.rank is None
    np.testing.assert_allclose(result.x, x, atol=1e-4)


def test_a_faulty_operator_is_refused(rng):
    a = rng.standard_normal((3, 5)) + 1j

    def operator(rmatvec, dtype=complex):
        return LinearOperator(a.shape, lambda x: a @ x, rmatvec, dtype=dtype)

    with pytest.raises(ValueError, match="not its conjugate transpose"):
        mstar.score(operator(lambda y: a.T @ y))
    with pytest.raises(TypeError, match="has no rmatvec"):
        mstar.score(operator(None))
    with pytest.raises(TypeError, match="complex dtype"):
        mstar.score(operator(lambda y: a.conj().T @ y, float))
    with pytest.raises(ZeroDivisionError):
        mstar.score(operator(lambda y: 1 // 0))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32, np.float64, bool])
@pytest.mark.parametrize("channels", [0, slice(1), slice(3)])
def test_inpainting_keeps_the_type_the_shape_and_the_known_pixels(photograph, dtype, channels):
    image = (photograph > 128 if dtype is bool else photograph.astype(dtype))[..., channels]
    holes = np.eye(*image.shape[:2], dtype=bool)
    filled = mstar.inpaint(image, holes, holes="white", preset="fast").image
    assert (filled.dtype, filled.shape) == (image.dtype, image.shape)
    np.testing.assert_array_equal(filled[~holes], image[~holes])


def test_what_lies_under_a_mask_is_never_read(photograph):
    image = photograph[..., 0].astype(float)
    holes = np.eye(*image.shape, dtype=bool)
    expected = mstar.inpaint(np.where(holes, np.nan, image), preset="fast").image
    assert abs(expected - image)[holes].mean() < 10
    other = np.where(holes, 1e6, image)
    np.testing.assert_array_equal(mstar.inpaint(other, holes, holes="white", preset="fast"), expected)
    np.testing.assert_array_equal(mstar.inpaint(np.ma.MaskedArray(other, holes), preset="fast"), expected)


A = np.arange(12.0).reshape(3, 4) ** 2


@pytest.mark.parametrize(
    ("call", "kind", "text"),
    [
        (lambda: mstar.score("A.npy"), TypeError, "matrix must be an array of numbers, but it is a str"),
        (lambda: mstar.score(None), TypeError, "it is a NoneType"),
        (lambda: mstar.score([[1, 2], [3]]), ValueError, "matrix is not an array"),
        (lambda: mstar.score([1, 2]), ValueError, "must have two axes"),
        (lambda: mstar.score(np.zeros((0, 3))), ValueError, "matrix is empty"),
        (lambda: mstar.score(scipy.sparse.csr_array((0, 3))), ValueError, "empty"),
        (lambda: mstar.score({}), ValueError, "give a matrix"),
        (lambda: mstar.score([[1, np.inf]]), ValueError, "row 1, column 2 (counted from 1) is infinite"),
        (lambda: mstar.score(A, samples=0), ValueError, "`samples` is 0, but it must be a whole number from 1"),
        (lambda: mstar.score(A, samples=2.5), TypeError, "samples is 2.5, but it must be a whole number"),
        (lambda: mstar.score(A, gap="1"), TypeError, "gap is '1', but it must be a real number"),
        (lambda: mstar.score(A, noise_ratio=np.nan), ValueError, "`noise_ratio` is nan, but it must be a number"),
        (lambda: mstar.score(A, samples=3, precision=0.1), ValueError, "`samples` cannot go with `precision`"),
        (lambda: mstar.score(A, samples=3, directions=A), ValueError, "`directions` gives the samples"),
        (
            lambda: mstar.score(A, solver="scs", noise_ratio=0.5),
            ValueError,
            'solver="scs" cannot go with noise_ratio=0.5',
        ),
        (lambda: mstar.score(A, basis="db9"), ValueError, "must be dct, haar, db4 or a matrix"),
        (lambda: mstar.score(A, basis="dct", shape=(3, 3)), ValueError, "shape=(3, 3) has 9 pixels"),
        (lambda: mstar.score(A, seed=-1), ValueError, "seed is -1"),
        (lambda: mstar.score(A, threads=0), ValueError, "threads is 0"),
        (lambda: mstar.recover(A, [1, 2]), ValueError, "measurements is 2×1, but matrix has 3 rows"),
        (lambda: mstar.recover([[1], [1]], [1, 2]), ValueError, "give `noise`, `residual` or `penalty`"),
        (lambda: mstar.recover(A, A, noise=1, penalty=1), ValueError, "cannot go with"),
        (lambda: mstar.design(A, 4), ValueError, "`count` is 4, but candidates has only 3 rows"),
        (lambda: mstar.code(A, A), ValueError, "give `sparsity` or `residual`"),
        (lambda: mstar.learn(), TypeError, "either"),
        (lambda: mstar.learn([]), ValueError, "give an image"),
        (lambda: mstar.score(A, shape=(4,)), ValueError, "a height and a width"),
        (lambda: mstar.code(A, [1e150] * 3, 1), ValueError, "below 1e100"),
        (lambda: mstar.mri.reconstruct(A, variable="k"), ValueError, "kspace is an array"),
        (lambda: mstar.inpaint(np.zeros((5, 9, 9))), ValueError, "up to 4 channels"),
        (lambda: mstar.inpaint(A, preset="good"), ValueError, "one of best, fast, paper"),
        (lambda: mstar.psnr(A, A), ValueError, "give it with `range`, such as range=1"),
        (lambda: mstar.ssim(A, A, range=1), ValueError, "11×11"),
        (lambda: mstar.mri.design(size=16, family="lines"), ValueError, "`count` or `acceleration`"),
        (lambda: mstar.mri.design(family="lines", count=2), ValueError, "size=(256, 256)"),
        (lambda: mstar.mri.score(A, coils=2, maps=A), ValueError, "give one of them"),
        (lambda: mstar.mri.reconstruct(np.zeros((8, 8))), ValueError, "nothing is sampled"),
        (lambda: mstar.mri.reconstruct(np.ones((32, 32, 4))), ValueError, 'as in axes="y,x,coil"'),
        (lambda: mstar.mri.reconstruct("no such scan.h5"), FileNotFoundError, "no such scan.h5"),
    ],
)
def test_bad_input_is_refused_in_the_words_of_python(call, kind, text):
    with pytest.raises(kind) as caught:
        call()
    assert text in str(caught.value)
    assert "--" not in str(caught.value)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("value", [0.0, 5e-324, 1e-200, 1.0, 1e200, 1.7e308, np.nan, np.inf, 1e300j])
@pytest.mark.parametrize("shape", [(1, 1), (1, 3), (3, 1), (2, 2), (9, 12)])
def test_degenerate_arrays_give_a_result_or_a_refusal(rng, value, shape):
    a = value * rng.choice([-1.0, 1.0], shape)
    calls = [
        lambda: mstar.score(a, samples=2, threshold=True, trials=2, max_iterations=50),
        lambda: mstar.recover(a, a, max_iterations=50),
        lambda: mstar.recover(a, a, noise=0.1, debias=True, max_iterations=50),
        lambda: mstar.code(a, a, 2),
        lambda: mstar.code(np.ones(shape), a, 2, mask=np.eye(*shape)),
        lambda: mstar.learn(signals=a, iterations=1),
        lambda: mstar.learn(a, patch=2, iterations=1),
        lambda: mstar.inpaint(a, np.eye(*shape), preset="fast"),
        lambda: mstar.compare(a, -a, range=1),
        lambda: mstar.mri.simulate(a, coils=2),
        lambda: mstar.mri.reconstruct(a),
        lambda: mstar.mri.calibrate([a, a]),
        lambda: mstar.mri.score(a, samples=1, max_iterations=50),
    ]
    if shape != (9, 12):
        calls.append(lambda: mstar.design(a, 1, effort=0))
    for call in calls:
        try:
            assert repr(call())
        except ValueError as error:
            assert str(error)


def test_a_result_reads_as_fields_items_json_and_text(rng):
    result = mstar.score(rng.standard_normal((5, 5)), samples=3, threshold=True, trials=2)
    assert result.threshold.trials == result["threshold"]["trials"] == result.to_dict()["threshold"]["trials"] == 2
    assert "mstar" in result and "values" not in result and result.values is None
    assert repr(result).startswith("matrix: 5×5, rank 5")
    assert "score it with `noise_ratio`" in result.notes[0]
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
