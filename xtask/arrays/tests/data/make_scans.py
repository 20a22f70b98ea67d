"""Writes hdf5/ and scans/ with each format's own tools. Run it in this folder."""

import subprocess
from collections.abc import Sequence
from pathlib import Path

import h5py
import hdf5storage
import ismrmrd as mrd
import numpy as np
import scipy.io
import scipy.sparse

Sides = tuple[int, int, int]


def samples(
    frames: int = 1, slices: int = 1, coils: int = 1, depth: int = 1, height: int = 6, width: int = 8
) -> np.ndarray:
    """Each value spells its own indices, as `expected` in the tests does."""
    f, s, c, z, y, x = np.indices((frames, slices, coils, depth, height, width))
    return (1 + x + 10 * y + 100 * z + 1j * (c + 10 * s + 100 * f)).astype(np.complex64)


def header(
    encoded: Sides,
    image: Sides | None = None,
    centre: tuple[int, int] = (3, 0),
    trajectory: str = "cartesian",
    calibration: str = "embedded",
) -> str:
    def space(name: str, sides: Sides) -> str:
        matrix = "".join(f"<{a}>{n}</{a}>" for a, n in zip("xyz", sides, strict=True))
        field = "".join(f"<{a}>{n * mm}</{a}>" for a, n, mm in zip("xyz", sides, (2, 3, 5), strict=True))
        return f"<{name}><matrixSize>{matrix}</matrixSize><fieldOfView_mm>{field}</fieldOfView_mm></{name}>"

    limits = "".join(
        f"<kspace_encoding_step_{i}><center>{c}</center></kspace_encoding_step_{i}>" for i, c in enumerate(centre, 1)
    )
    return (
        '<?xml version="1.0"?><ismrmrdHeader xmlns="http://www.ismrm.org/ISMRMRD">'
        "<subjectInformation><patientName>WITHHELD</patientName></subjectInformation><encoding>"
        f"{space('encodedSpace', encoded)}{space('reconSpace', image or encoded)}"
        f"<encodingLimits>{limits}</encodingLimits><trajectory>{trajectory}</trajectory>"
        f"<parallelImaging><calibrationMode>{calibration}</calibrationMode></parallelImaging>"
        "</encoding></ismrmrdHeader>"
    )


def line(
    data: np.ndarray, step: int = 0, flags: Sequence[int] = (), idx: dict[str, int] | None = None, **head: object
) -> mrd.Acquisition:
    head = {"center_sample": 4, "sample_time_us": 2, **head}
    acquisition = mrd.Acquisition.from_array(np.ascontiguousarray(data, np.complex64), **head)
    acquisition.idx.kspace_encode_step_1 = step
    for name, value in (idx or {}).items():
        setattr(acquisition.idx, name, value)
    for flag in flags:
        acquisition.set_flag(flag)
    return acquisition


def write_mrd(name: str, xml: str, lines: list[mrd.Acquisition]) -> None:
    Path(f"scans/{name}.h5").unlink(missing_ok=True)
    with mrd.Dataset(f"scans/{name}.h5") as file:
        file.write_xml_header(xml)
        for acquisition in lines:
            file.append_acquisition(acquisition)


def arrays() -> None:
    a = np.load("formats/c_order.npy")
    z = np.load("complex/numpy.npy")
    with h5py.File("hdf5/plain.h5", "w") as file:
        file.create_dataset("group/packed", data=a, chunks=(3, 4), compression="gzip", shuffle=True)
        file["big_endian"] = a.astype(">i2")
        file["positive"] = a > 0
        file["z"] = z
        file["title"] = "not a number"
    with h5py.File("hdf5/latest.h5", "w", libver="latest") as file:
        file.create_dataset("A", data=a, chunks=(2, 9), compression="gzip")
    with h5py.File("hdf5/unwritten.h5", "w") as file:
        file.create_dataset("A", (10_000, 10_000), "f8", compression="gzip")

    options = {"store_python_metadata": False, "truncate_existing": True}
    variables = {"A": a, "z": z, "positive": a > 0, "title": "text", "empty": np.zeros((0, 3))}
    hdf5storage.savemat("hdf5/v73.mat", {**variables, "s": {"A": a}}, **options)
    # hdf5storage has no sparse matrices, so this one is laid out as MATLAB does it.
    sparse = scipy.sparse.csc_array(a)
    with h5py.File("hdf5/v73.mat", "r+") as file:
        group = file.create_group("sparse")
        group.attrs["MATLAB_class"] = np.bytes_("double")
        group.attrs["MATLAB_sparse"] = np.uint64(a.shape[0])
        group["data"] = sparse.data
        group["ir"] = sparse.indices.astype("u8")
        group["jc"] = sparse.indptr.astype("u8")

    k = samples(slices=2, coils=3)[0, :, :, 0]
    np.save("scans/slices.npy", k)
    np.save("scans/fortran.npy", np.asfortranarray(k).astype(">c16"))
    np.save("scans/parts.npy", np.stack([k.real, k.imag], -1))
    np.save("scans/coils_last.npy", k[0].transpose(1, 2, 0).copy())
    scipy.io.savemat("scans/coils.mat", {"k": k[0].transpose(1, 2, 0)})
    hdf5storage.savemat("scans/coils_v73.mat", {"k": k[0].transpose(1, 2, 0)[:, :, None]}, **options)
    with h5py.File("scans/fastmri.h5", "w") as file:
        file.create_dataset("kspace", data=k, chunks=(1, 2, 4, 8), compression="gzip")
        file["mask"] = np.arange(8) % 2 == 0
        file["ismrmrd_header"] = header((6, 8, 1), (3, 4, 1))
        file["reconstruction_rss"] = np.ones((2, 3, 4), "f4")
    with h5py.File("scans/fastmri_single.h5", "w") as file:
        file["kspace"] = k[:, 0]


def bart() -> None:
    def run(*words: object) -> None:
        subprocess.run(["bart", *map(str, words)], check=True)

    def write(name: str, terms: list[tuple[int, int, object]]) -> None:
        """The sum of index × factor along each axis, plus 1."""
        sides = [1] * 16
        for axis, side, _ in terms:
            sides[axis] = side
        run("ones", 16, *sides, "sum")
        for axis, side, factor in terms:
            run("index", axis, side, "index")
            for other, length, _ in terms:
                if other != axis:
                    run("repmat", other, length, "index", "repeated")
                    run("copy", "repeated", "index")
            run("saxpy", factor, "index", "sum", "next")
            run("copy", "next", "sum")
        run("copy", "sum", f"scans/{name}")
        for stem in ["sum", "index", "repeated", "next"]:
            for extension in ["cfl", "hdr"]:
                Path(f"{stem}.{extension}").unlink()

    write("frames", [(1, 6, 10), (2, 8, 1), (3, 2, "1i"), (10, 2, "100i"), (13, 3, "10i")])
    write("volume", [(0, 4, 100), (1, 6, 10), (2, 8, 1), (3, 2, "1i")])


def raw_data() -> None:
    k = samples(frames=2, slices=3, coils=2)[:, :, :, 0]
    lines = [line(k[0, 0, :, y], flags=[mrd.ACQ_IS_NOISE_MEASUREMENT], sample_time_us=8) for y in (0, 1)]
    for flag in [mrd.ACQ_IS_NAVIGATION_DATA, mrd.ACQ_IS_PHASECORR_DATA, mrd.ACQ_IS_DUMMYSCAN_DATA]:
        lines.append(line(np.full((2, 8), 1e6), 3, [flag]))
    for counter, place in enumerate([0, 2, 1]):
        where = {"position": (0, 0, 7 * place), "slice_dir": (0, 0, 1)}
        for y in range(6):
            # The first contrast has two averages, and the second is read backwards.
            for average, offset in enumerate([-4, 4]):
                idx = {"slice": counter, "average": average}
                lines.append(line(k[0, place, :, y] + offset, y, idx=idx, **where))
            idx = {"slice": counter, "contrast": 1}
            lines.append(line(k[1, place, :, y, ::-1], y, [mrd.ACQ_IS_REVERSE], idx, **where))
    write_mrd("slices", header((8, 6, 1), (4, 6, 1)), lines)

    # The first two rows and columns are missing, and each readout starts and ends with rubbish.
    cut = np.pad(k[0, 0, :, 2:, 2:], [(0, 0), (0, 0), (1, 2)], constant_values=1e6)
    lines = [line(cut[:, y], y, center_sample=3, discard_pre=1, discard_post=2) for y in range(4)]
    write_mrd("partial", header((8, 6, 1), centre=(1, 0)), lines)

    imaging = [line(k[f, 0, :, y], y, idx={"repetition": f}) for f in (0, 1) for y in (0, 2, 4)]
    reference = [line(-k[0, 0, :, y], y, [mrd.ACQ_IS_PARALLEL_CALIBRATION]) for y in (2, 3)]
    write_mrd("separate", header((8, 6, 1), calibration="separate"), reference + imaging)
    imaging[1].set_flag(mrd.ACQ_IS_PARALLEL_CALIBRATION_AND_IMAGING)
    embedded = line(k[0, 0, :, 3], 3, [mrd.ACQ_IS_PARALLEL_CALIBRATION])
    write_mrd("embedded", header((8, 6, 1)), imaging + [embedded])
    write_mrd("radial", header((8, 6, 1), trajectory="radial"), imaging[:1])

    v = samples(coils=2, depth=4, height=3, width=2)[0, 0]
    lines = [line(v[:, :, y, x], y, idx={"kspace_encode_step_2": x}, center_sample=2) for y, x in np.ndindex(3, 2)]
    write_mrd("volume", header((4, 3, 2), (2, 3, 2), centre=(1, 1)), lines)

    Path("scans/shepp_logan.h5").unlink(missing_ok=True)
    command = "ismrmrd_generate_cartesian_shepp_logan -m 8 -c 2 -C -o scans/shepp_logan.h5"
    subprocess.run(command.split(), check=True)
    with mrd.Dataset("scans/shepp_logan.h5", mode="r") as file:
        rows = [file.read_acquisition(i).data for i in range(1, file.number_of_acquisitions())]
    np.save("scans/shepp_logan.npy", np.stack(rows, 1))


arrays()
bart()
raw_data()
