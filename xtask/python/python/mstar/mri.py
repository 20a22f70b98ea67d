"""Design and score MRI sampling masks, and reconstruct scans.

K-space and masks are centred, and the Fourier transform is unitary, as with NumPy's ``norm="ortho"``.

>>> import numpy as np, mstar
>>> y, x = np.mgrid[-32:32, -32:32]
>>> image = (x**2 + 2 * y**2 < 600) * (1 + 0.5 * (abs(x) < 8))
>>> mask = mstar.mri.design(size=64, family="lines", acceleration=2, coils=4).mask
>>> kspace = mstar.mri.simulate(image, mask, coils=4, noise=0.01).kspace
>>> result = mstar.mri.reconstruct(kspace)
>>> mstar.psnr(image, abs(result.image), range=1.5) > 30
True
"""

from ._mri_masks import MaskDesign, MaskScore, design, score
from ._mri_scans import Calibration, Reconstruction, Simulation, calibrate, reconstruct, simulate

__all__ = [
    "Calibration",
    "MaskDesign",
    "MaskScore",
    "Reconstruction",
    "Simulation",
    "calibrate",
    "design",
    "reconstruct",
    "score",
    "simulate",
]
