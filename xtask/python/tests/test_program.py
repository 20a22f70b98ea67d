"""With one seed, Python and the program give the same numbers."""

import inspect
import re
import subprocess

import mstar
import numpy as np
import pytest

FUNCTIONS = {
    "score": mstar.score,
    "recover": mstar.recover,
    "design": mstar.design,
    "code": mstar.code,
    "learn": mstar.learn,
    "inpaint": mstar.inpaint,
    "compare": mstar.compare,
    "mri calibrate": mstar.mri.calibrate,
    "mri design": mstar.mri.design,
    "mri score": mstar.mri.score,
    "mri simulate": mstar.mri.simulate,
    "mri reconstruct": mstar.mri.reconstruct,
}


def assert_same(result, keys, array=None):
    ours = result.to_dict()
    assert ours.keys() == keys.keys()
    for key in keys.keys() - {"seconds"}:
        assert ours[key] == keys[key], key
    declared = {name for kind in type(result).__mro__ for name in inspect.get_annotations(kind)}
    assert keys.keys() <= declared
    if array is not None:
        np.testing.assert_array_equal(np.asarray(result), array, strict=True)


@pytest.fixture
def check(program):
    def run(command, inputs, **options):
        result = FUNCTIONS[command](*inputs.values(), **options)
        assert_same(result, *program(command, inputs, options, writes=hasattr(result, "__array__")))
        return result

    return run


@pytest.mark.parametrize("command", FUNCTIONS)
def test_every_option_that_names_no_output_is_an_argument(program, command):
    text = subprocess.run([program.executable, *command.split(), "-h"], capture_output=True, text=True).stdout
    own_part = re.sub(r"Reading files:.*", "", text, flags=re.DOTALL)
    options = {name.replace("-", "_") for name in re.findall(r"^ {6}--([a-z-]+)", own_part, re.MULTILINE)}
    assert options
    assert options - {"order", "picture", "trace"} <= inspect.signature(FUNCTIONS[command]).parameters.keys()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"seed": 7, "threshold": True, "trials": 10},
        {"noise_ratio": 0.25, "samples": 30, "threshold": True, "sparsity": 2},
        {"solver": "projection", "gap": 0.01, "precision": 0.05},
        {"basis": "dct", "shape": (4, 6), "weighting": 1, "samples": 20},
    ],
)
def test_score(check, rng, options):
    check("score", {"matrix": rng.standard_normal((10, 24))}, **options)


def test_score_of_complex_matrices_weights_and_directions(check, rng):
    a = rng.standard_normal((6, 12)) + 1j * rng.standard_normal((6, 12))
    check("score", {"matrix": a}, samples=10, weights=rng.uniform(1, 2, 12))
    assert len(check("score", {"matrix": a.real}, directions=rng.standard_normal((3, 12))).values) == 3


def test_a_ranking(check, rng):
    result = check("score", {f"matrix {index}": rng.standard_normal((8 + index, 20)) for index in range(2)}, samples=50)
    assert result.ranking[1].behind_previous.difference > 0


@pytest.mark.parametrize(
    "options",
    [{}, {"noise": 0.01, "debias": True}, {"penalty": 0.1}, {"residual": 0.1, "nonnegative": True}, {"basis": "haar"}],
)
def test_recover(check, rng, options):
    a = rng.standard_normal((16, 32))
    check("recover", {"matrix": a, "measurements": a[:, :3] + a[:, 5:8]}, **options)


def test_recover_of_complex_signals_in_a_dictionary(check, rng):
    a = rng.standard_normal((16, 20))
    basis = rng.standard_normal((20, 30))
    check("recover", {"matrix": a, "measurements": a @ basis[:, :2] * (1 + 2j)}, basis=basis)


def test_design(check, rng):
    candidates = {"candidates": rng.standard_normal((24, 12))}
    check("design", candidates, count=5, seed=3, effort=0.1)
    check("design", candidates, count=3, groups=np.arange(24) // 2, keep=[4], noise_ratio=0.25, effort=0)


@pytest.mark.parametrize("imaginary", [0, 1j])
def test_code(check, rng, imaginary):
    signals = rng.standard_normal((8, 20)) + imaginary * rng.standard_normal((8, 20))
    inputs = {"dictionary": rng.standard_normal((8, 16)), "signals": signals}
    check("code", inputs, sparsity=3)
    check("code", inputs, residual=0.5, rule="classic", mask=rng.random((8, 20)) > 0.2)


def test_learn(check, rng, photograph):
    check("learn", {"images": photograph}, patch=4, iterations=3, seed=2)
    signals = rng.standard_normal((6, 80))
    signals[0, ::3] = np.nan
    result = check("learn", {}, signals=signals, iterations=4, sparsity=2, seed=5)
    estimator = mstar.DictionaryLearning(sparsity=2, max_iter=4, random_state=5).fit(signals.T)
    np.testing.assert_array_equal(estimator.components_.T, result.dictionary)


@pytest.mark.parametrize("options", [{"seed": 1}, {"preset": "fast", "grow": 1, "holes": "white"}])
def test_inpaint_and_compare(check, rng, photograph, options):
    mask = rng.random(photograph.shape[:2]) < 0.03
    filled = check("inpaint", {"image": photograph}, mask=mask, **options).image
    result = check("compare", {"reference": photograph, "image": filled})
    assert (mstar.psnr(photograph, filled), mstar.ssim(photograph, filled)) == (result.psnr, result.ssim)


def test_mri_from_simulation_to_image(check, phantom):
    rows = (np.arange(32) % 2 == 0) | (abs(np.arange(32) - 16) < 7)
    kspace = check("mri simulate", {"image": phantom}, mask=rows, coils=4, noise=0.01, phase=True, seed=4).kspace
    maps = check("mri calibrate", {"kspace": kspace}).maps
    check("mri reconstruct", {"kspace": kspace})
    check("mri reconstruct", {"kspace": kspace}, maps=maps, preset="fast")
    check("mri reconstruct", {"kspace": np.moveaxis(kspace, 0, 2)}, axes="y,x,coil", iterations=3)
    check("mri simulate", {"image": phantom}, maps=maps)

    slices = {"kspace": np.stack([kspace, 2 * kspace, 3 * kspace])}
    assert check("mri reconstruct", slices, iterations=3).image.shape == (3, 32, 40)
    check("mri reconstruct", slices, slice=1, iterations=3)
    check("mri calibrate", slices, sets=2)
    check("mri calibrate", slices, sets=2, slice=2)

    one_coil = {"kspace": check("mri simulate", {"image": phantom}, mask=rows).kspace}
    check("mri reconstruct", one_coil, real=True)
    check("mri reconstruct", one_coil, exact=True, gap=0.01)


# The second has random samples, which do not look like centred k-space.
@pytest.mark.filterwarnings("ignore::mstar.InputWarning")
@pytest.mark.parametrize("name", ["shepp_logan.h5", "separate.h5"])
def test_mri_of_files(check, scans, name):
    check("mri reconstruct", {"kspace": scans / name}, iterations=3)


def test_mri_masks(check, phantom):
    mask = check("mri design", {}, size=(16, 24), family="lines", count=6, seed=1).mask
    check("mri design", {}, size=16, family="radial", acceleration=3, model="complex", directions=2)
    check("mri score", {"mask": mask}, samples=3, reference=phantom)
    check("mri score", {"mask 0": mask, "mask 1": mask | np.roll(mask, 2, 0)}, samples=3, weighting=0.85)
    kspace = mstar.mri.simulate(phantom, coils=3).kspace
    mask = check("mri design", {}, calibration=kspace, family="lines", acceleration=1.6).mask
    check("mri score", {"mask": mask}, maps=mstar.mri.calibrate(kspace).maps, samples=2)
