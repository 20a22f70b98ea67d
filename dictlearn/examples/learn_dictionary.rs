//! Learns dictionaries from the patches of a scratched picture, by K-SVD, with the M\* penalty and
//! by the robust learner, and compares their M\* and their error on undamaged patches.

use dictlearn::imaging::{Image, Mask, Plane};
use dictlearn::mstar_core::Estimator;
use dictlearn::{Error, Learner, Method, Omp, Signals};

const IMAGE_SIDE: usize = 192;
const PATCH_SIDE: usize = 6;
const SPARSITY: usize = 4;

/// Rings that grow finer outwards, so that patches hold waves of every direction and length.
fn rings() -> Image {
    let centre = IMAGE_SIDE as f64 / 2.0;
    Image::from(&Plane::from_fn(IMAGE_SIDE, IMAGE_SIDE, |row, col| {
        let radius = (row as f64 - centre).hypot(col as f64 - centre);
        128.0 + 100.0 * (radius * radius / 250.0).cos()
    }))
}

fn main() -> Result<(), Error> {
    let image = rings();
    let scratches = Mask::from_fn(IMAGE_SIDE, IMAGE_SIDE, |row, col| (row + 2 * col) % 23 > 1);

    let dimension = PATCH_SIDE * PATCH_SIDE;
    let atoms = Learner::suggested_atoms(dimension);
    let count = Learner::suggested_signals(atoms);
    let training = Signals::patches(&image, Some(&scratches), PATCH_SIDE, count, 0)?;
    let undamaged = Signals::patches(&image, None, PATCH_SIDE, count, 1)?;

    let methods = [
        ("K-SVD", Method::KSvd),
        ("M* penalty", Method::mstar()),
        ("robust", Method::robust()),
    ];
    for (name, method) in methods {
        let learner = Learner::new(method)
            .atoms(atoms)
            .sparsity(SPARSITY)
            .iterations(20);
        let dictionary = learner.fit(&training)?.dictionary;

        let mstar = Estimator::new()
            .samples(500)
            .estimate(dictionary.as_ref())?
            .mean;
        let codes = Omp::new(dictionary.as_ref())?.code(&undamaged, SPARSITY)?;
        let rms_error = (codes.loss() / (dimension * undamaged.count()) as f64).sqrt();
        println!("{name:<10}  M* {mstar:.3}  RMS error {rms_error:.2}");
    }
    Ok(())
}
