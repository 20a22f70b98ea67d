//! `mri simulate`: the k-space that a scan of an image would give.

use mri_sampling::{
    CoilMaps, Complex64, Encoding, Grid, Mask, add_noise, simulate, with_smooth_phase,
};
use mstar_arrays::Array;
use mstar_core::random::subseed;
use serde_json::json;

use super::input::{MAX_COILS, Slice};
use super::maps::maps_for_image;
use super::masks::{MaskInput, warn_if_uncentred};
use super::plane::stack_shape;
use super::scan_input::ScanInput;
use crate::error::{Result, require};
use crate::host::Host;
use crate::memory::check_shape;
use crate::memory::mri::planes;
use crate::named::Named;
use crate::parse::{non_negative, up_to};
use crate::report::{Report, counted};

/// The options of `mri simulate`.
#[derive(clap::Args)]
pub struct Settings {
    /// Receive with a ring of this many coils about the image
    #[arg(long, value_name = "N", value_parser = up_to(MAX_COILS))]
    coils: Option<usize>,

    /// Add complex Gaussian noise of this root mean square, independently for each coil
    #[arg(long, value_name = "SIGMA", value_parser = non_negative, default_value_t = 0.0)]
    noise: f64,

    /// Give the image's modulus a smooth random phase, as real scans have
    #[arg(long)]
    phase: bool,
}

/// What is scanned, and how.
#[derive(Debug)]
#[non_exhaustive]
pub struct Inputs {
    /// One real or complex image.
    pub image: Named<Array>,
    /// The points to sample, in place of all.
    pub mask: Option<MaskInput>,
    /// The maps of the coils that receive.
    pub maps: Option<ScanInput>,
}

impl Inputs {
    /// A full scan of `image`.
    pub fn new(image: Named<Array>) -> Self {
        Self {
            image,
            mask: None,
            maps: None,
        }
    }
}

/// A simulated scan.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Centred, coil after coil, and zero where not sampled.
    pub kspace: Vec<Complex64>,
    /// The size of one coil's k-space.
    pub grid: Grid,
    /// The shape of all of it, as a `.npy` file has it.
    pub shape: Vec<usize>,
    /// What is said of it.
    pub report: Report,
}

/// Makes the k-space.
pub fn run(inputs: Inputs, settings: &Settings, seed: u64, host: &dyn Host) -> Result<Outcome> {
    require!(
        inputs.maps.is_none() || settings.coils.is_none(),
        "--maps and --coils both give the coils; give one of them"
    );
    let Named { name, value: array } = inputs.image;
    let mut image = Slice::of_array(&array, &name)?;
    drop(array);
    let grid = image.grid;
    let mut mask = Mask::new(grid, vec![true; grid.area()])?;
    if let Some(given) = &inputs.mask {
        mask = given.fitted_to((&name, grid), |_| 0, host)?;
        warn_if_uncentred(&mask, &given.name, host);
    }
    let mut maps = inputs
        .maps
        .map(|maps| maps_for_image(maps, &name, grid))
        .transpose()?;
    let coils = settings
        .coils
        .unwrap_or(maps.as_ref().map_or(1, CoilMaps::coils));
    check_shape(&[coils, grid.height(), grid.width()])?;
    // The maps, the k-space, its array and its file; and the image with its transform.
    let work = format_args!("simulating {} at {grid}", counted(coils, "coil"));
    planes(grid, 6 * coils + 4).require(work, "use fewer coils or a smaller image")?;
    if settings.coils.is_some() {
        maps = Some(CoilMaps::ring(grid, coils)?);
    }

    if settings.phase {
        let moduli: Vec<f64> = image.values.iter().map(|value| value.norm()).collect();
        image.values = with_smooth_phase(grid, &moduli, seed)?;
    }
    let mut kspace = match maps {
        Some(maps) => Encoding::new(maps, &mask)?.simulate(&image.values)?,
        None => simulate(&image.values, &mask)?,
    };
    add_coil_noise(&mut kspace, &mask, settings.noise, seed)?;

    let mut line = format!(
        "{grid}, {} points, acceleration {:.2}",
        mask.points(),
        mask.acceleration()
    );
    if coils > 1 {
        line += &format!(", {coils} coils");
    }
    let json =
        json!({ "points": mask.points(), "acceleration": mask.acceleration(), "coils": coils });
    Ok(Outcome {
        kspace,
        grid,
        shape: stack_shape(&[coils], grid),
        report: Report::new(json, vec![line]),
    })
}

/// The first coil has the noise that a scan with one coil has.
fn add_coil_noise(kspace: &mut [Complex64], mask: &Mask, level: f64, seed: u64) -> Result<()> {
    for (coil, samples) in kspace.chunks_exact_mut(mask.grid().area()).enumerate() {
        let seed = if coil == 0 {
            seed
        } else {
            subseed(seed, "coil", coil)
        };
        add_noise(samples, mask, level, seed)?;
    }
    Ok(())
}
