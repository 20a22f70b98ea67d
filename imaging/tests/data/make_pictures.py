"""Writes the pictures that README.md marks as coming from this script, into the current folder.

It needs Pillow, tifffile and matplotlib, and the programs tiffcp, jpegtran, convert and exiftool.
"""

import io
import subprocess
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL import Image, ImageCms, ImageFilter


def run(command: str) -> None:
    subprocess.run(command.split(), check=True)


def pattern(channels: int) -> NDArray[np.uint8]:
    row, col, channel = np.indices((6, 9, channels))
    return (17 * ((3 * row + col + 5 * channel) % 16)).astype(np.uint8)


def depths() -> None:
    rgb = Image.fromarray(pattern(3))
    later = [Image.fromarray(255 - pattern(3))]
    rgb.save("depths/rgb.gif")
    rgb.quantize().save("depths/clear.gif", transparency=rgb.quantize().getpixel((0, 0)))
    rgb.save("depths/frames.gif", save_all=True, append_images=later)
    rgb.save("depths/frames.webp", save_all=True, append_images=later, lossless=True)
    rgb.save("depths/pages.tif", save_all=True, append_images=later)
    rgb.save("depths/lossy.webp")
    Image.fromarray(pattern(4)).save("depths/rgba.webp", lossless=True, exact=True)
    run("tiffcp -f lsb2msb -c packbits depths/bilevel.tif depths/lsb_packbits.tif")
    run("tiffcp -f lsb2msb -c g4 depths/bilevel.tif depths/lsb_group4.tif")
    run("tiffcp -f lsb2msb -c lzw depths/pages.tif,0 depths/lsb_lzw.tif")
    run("convert depths/palette.png -compress RLE BMP3:depths/runs.bmp")

    counts = 1000 * np.arange(3)[:, None, None] + np.arange(20 * 36).reshape(20, 36)
    tifffile.imwrite(
        "depths/planar_tiles.tif",
        counts.astype(np.uint16),
        photometric="rgb",
        planarconfig="separate",
        tile=(16, 16),
        compression="zlib",
        predictor=True,
    )
    premultiplied = np.array([[[200, 100, 50, 255], [40, 20, 10, 51], [0, 0, 0, 0]]], np.uint8)
    tifffile.imwrite("depths/premultiplied.tif", premultiplied, extrasamples=["assocalpha"])


def photographs() -> None:
    photograph = Image.open("quality/astronaut.png")
    photograph.save("photographs/baseline.jpg", optimize=True)
    photograph.save("photographs/progressive.jpg", progressive=True)
    photograph.save("photographs/restarts.jpg", optimize=True, restart_marker_blocks=1)

    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Path("photographs/profile.icc").write_bytes(profile)
    tags = "-Make=Maker -ExposureTime=1/125 -GPSLatitude=48.5 -ExifImageWidth=9 -Orientation#=6"
    for extension in ["jpg", "png", "tif", "webp"]:
        name = f"photographs/tagged.{extension}"
        Image.fromarray(pattern(3)).save(name, icc_profile=profile, dpi=(300, 150))
        run(f"exiftool -q -overwrite_original {tags} {name}")
    densities = "-EXIF:XResolution=300 -EXIF:YResolution=150 -EXIF:ResolutionUnit=inches"
    run(f"exiftool -q -overwrite_original {densities} photographs/tagged.webp")
    run("convert photographs/tagged.png photographs/tagged.bmp")
    Path("scans.txt").write_text("0; 1; 2;")
    run("jpegtran -scans scans.txt -outfile photographs/scans.jpg photographs/baseline.jpg")
    Path("scans.txt").unlink()
    run("jpegtran -arithmetic -outfile photographs/arithmetic.jpg photographs/baseline.jpg")
    thumbnail = "-ThumbnailImage<=photographs/baseline.jpg"
    run(f"exiftool -q -overwrite_original {thumbnail} photographs/tagged.jpg")
    run("convert depths/rgb.bmp -strip -set gamma 1 -define png:include-chunk=gAMA photographs/linear.png")


def masks() -> None:
    row, col = np.indices((40, 53))
    strokes = (abs(row - col + 6) < 3) | (np.hypot(row - 10, col - 42) < 5)
    hard = Image.fromarray(255 * strokes.astype(np.uint8))
    hard.save("masks/hard.png")
    for quality in [40, 75, 95]:
        hard.save(f"masks/quality{quality}.jpg", quality=quality)
    hard.filter(ImageFilter.GaussianBlur(1.5)).save("masks/soft.png")
    for colours in ["viridis", "jet"]:
        plt.imsave(f"masks/{colours}.png", strokes, cmap=colours)
    Image.open("masks/viridis.png").convert("RGB").save("masks/viridis.jpg", quality=90)

    plot = io.BytesIO()
    plt.imshow(strokes)
    plt.savefig(plot, dpi=12)
    Image.open(plot).save("masks/figure.png")

    painted = np.array(Image.open("quality/camera.png").convert("RGB"))
    painted[strokes] = (255, 0, 0)
    Image.fromarray(painted).save("masks/painted.png")
    Image.fromarray(painted).save("masks/painted.jpg", quality=90)


for folder in ["photographs", "masks"]:
    Path(folder).mkdir(exist_ok=True)
depths()
photographs()
masks()
